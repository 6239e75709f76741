package workload

import (
	coreapply "k8s.io/client-go/applyconfigurations/core/v1"
	rbacapply "k8s.io/client-go/applyconfigurations/rbac/v1"

	"github.com/tandem-ims/tandem/api/v1alpha1"
	"github.com/tandem-ims/tandem/internal/cluster/delivery"
)

// Account is the identity of a router's processes.
func Account(router *v1alpha1.SIPRouter) *coreapply.ServiceAccountApplyConfiguration {
	return owned(router, coreapply.ServiceAccount)
}

// Role is all that a router's processes may do.
func Role(router *v1alpha1.SIPRouter) *rbacapply.RoleApplyConfiguration {
	rule := func(group, resource string, verbs ...string) *rbacapply.PolicyRuleApplyConfiguration {
		return rbacapply.PolicyRule().WithAPIGroups(group).WithResources(resource).WithVerbs(verbs...)
	}
	return owned(router, rbacapply.Role).WithRules(
		rule("", "configmaps", "list", "watch").WithResourceNames(delivery.HeadName(router.Name)),
		// Chunks are named by their content and Leases by their process, so neither can be listed here.
		rule("", "configmaps", "get"),
		rule("coordination.k8s.io", "leases", "list", "watch", "create", "patch", "delete"),
		rule("", "secrets", "get", "list", "watch").WithResourceNames(delivery.KeysName(router.Name), delivery.SecretsName(router.Name)),
	)
}

// Binding gives the Account the Role.
func Binding(router *v1alpha1.SIPRouter) *rbacapply.RoleBindingApplyConfiguration {
	return owned(router, rbacapply.RoleBinding).
		WithRoleRef(rbacapply.RoleRef().WithAPIGroup("rbac.authorization.k8s.io").WithKind("Role").WithName(Name(router))).
		WithSubjects(rbacapply.Subject().WithKind("ServiceAccount").WithNamespace(router.Namespace).WithName(Name(router)))
}
