# The operator's identity, bound to the roles that are generated into role.yaml.
apiVersion: v1
kind: ServiceAccount
metadata: {name: tandem-operator, namespace: tandem-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: tandem-operator}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tandem-operator}
subjects: [{kind: ServiceAccount, name: tandem-operator, namespace: tandem-system}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: tandem-operator, namespace: tandem-system}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: tandem-operator}
subjects: [{kind: ServiceAccount, name: tandem-operator, namespace: tandem-system}]
