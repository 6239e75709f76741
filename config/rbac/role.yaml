---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tandem-operator
rules:
- apiGroups:
  - ""
  resources:
  - configmaps
  verbs:
  - create
  - delete
  - get
  - list
  - update
  - watch
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - create
  - get
  - list
  - update
  - watch
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - delete
  - list
  - watch
- apiGroups:
  - events.k8s.io
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - tandem-ims.io
  resources:
  - breakoutpolicies
  - domainselectionpolicies
  - imsnetworks
  - roamingagreements
  - sippeers
  - siprouters
  - subscriberprofiles
  verbs:
  - list
  - watch
- apiGroups:
  - tandem-ims.io
  resources:
  - breakoutpolicies/status
  - domainselectionpolicies/status
  - imsnetworks/status
  - roamingagreements/status
  - sippeers/status
  - siprouters/status
  - subscriberprofiles/status
  verbs:
  - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tandem-operator
  namespace: tandem-system
rules:
- apiGroups:
  - ""
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - create
  - get
  - update
