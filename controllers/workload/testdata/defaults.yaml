metadata: {name: core, namespace: home, uid: "1"}
spec: {roles: [NeDS]}
