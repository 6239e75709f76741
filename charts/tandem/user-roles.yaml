# The rules of the roles that the chart makes for people. It binds nobody to them.
tandem-viewer:
  - {apiGroups: [tandem-ims.io], resources: ["*"], verbs: [get, list, watch]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [list]}
tandem-tracer:
  # This is the right to trace. The others are only the way to the processes.
  - {apiGroups: [""], resources: [configmaps], resourceNames: [tandem-trace], verbs: [create, patch]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [list]}
  - {apiGroups: [""], resources: [pods], verbs: [list]}
  - {apiGroups: [""], resources: [pods/proxy], verbs: [create]}
