# All that the processes of the SIPRouter named "core" need. Apply it in that router's namespace, and
# replace "core" throughout for another router.
apiVersion: v1
kind: ServiceAccount
metadata: {name: tandem-core}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: tandem-core}
rules:
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [tandem-core-snapshot]
    verbs: [list, watch]
  # Chunks are named by their content, so their names cannot be listed here.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [tandem-core-keys, tandem-core-secrets]
    verbs: [get, list, watch]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: tandem-core}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: tandem-core}
subjects: [{kind: ServiceAccount, name: tandem-core}]
