apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix:///run/cluster/containerd.sock
volumePluginDir: /var/lib/volume-plugins
# Only the test's own network namespaces can reach the kubelet.
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
clusterDNS: [10.250.0.1]
clusterDomain: cluster.local
resolvConf: ""
# A changed Secret reaches its volume within this.
syncFrequency: 5s
# The machine is shared, so the kubelet manages none of its resources.
failCgroupV1: false
failSwapOn: false
cgroupDriver: cgroupfs
cgroupsPerQOS: false
enforceNodeAllocatable: []
evictionHard: {memory.available: 1Mi}
imageGCHighThresholdPercent: 100
