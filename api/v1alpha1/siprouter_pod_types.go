package v1alpha1

import "k8s.io/apimachinery/pkg/api/resource"

// The ports that every router pod uses besides its listeners.
const (
	// ReplicaPort is where a router's pods pass each other, over UDP, what has landed on the wrong one.
	ReplicaPort = 5059
	// AdminPort serves /healthz, /readyz and /metrics.
	AdminPort = 9059
	// UtPort serves Ut, in a router that has it.
	UtPort = 9080
)

// Listener is a port on which the pods and their Service take SIP.
// +kubebuilder:validation:XValidation:rule="self.port != 5059 && self.port != 9059",message="the pods use 5059 and 9059 themselves: choose another port",fieldPath=".port"
type Listener struct {
	// Protocol is UDP, TCP or TLS.
	// +kubebuilder:validation:Enum=UDP;TCP;TLS
	Protocol string `json:"protocol"`

	// Port is from 1024, since the pods have no privileges, to 65535.
	// +kubebuilder:validation:Minimum=1024
	// +kubebuilder:validation:Maximum=65535
	Port int32 `json:"port"`
}

// RouterTLS names the Secrets for TLS, on listeners and towards peers. A renewed Secret needs no restart.
type RouterTLS struct {
	// SecretRef names a Secret with tls.crt and tls.key.
	SecretRef Reference `json:"secretRef"`

	// CASecretRef names a Secret, which may be the same, whose ca.crt signs peers' certificates. Without it
	// servers are checked against the image's roots, and no client's certificate proves anything.
	// +optional
	CASecretRef Reference `json:"caSecretRef,omitempty"`
}

// RouterService shapes the Service in front of the pods.
// +kubebuilder:validation:XValidation:rule="!has(self.loadBalancerClass) || has(self.type) && self.type == 'LoadBalancer'",message="only a load balancer has a class: set type to LoadBalancer",fieldPath=".loadBalancerClass"
type RouterService struct {
	// Type is ClusterIP, the default, for neighbours in the cluster, or LoadBalancer for those outside it.
	// +optional
	// +kubebuilder:validation:Enum=ClusterIP;LoadBalancer
	Type string `json:"type,omitempty"`

	// Annotations go on the Service, where they configure a load balancer.
	// +optional
	// +kubebuilder:validation:MaxProperties=64
	Annotations map[string]string `json:"annotations,omitempty"`

	// ClusterIP asks for a fixed address in the cluster's Service range. Delete the Service after changing it.
	// +optional
	// +kubebuilder:validation:MaxLength=45
	// +kubebuilder:validation:XValidation:rule="isIP(self)",message="must be an IP address, such as 10.96.0.60"
	ClusterIP string `json:"clusterIP,omitempty"`

	// LoadBalancerClass picks one of several load balancer implementations. Delete the Service after changing it.
	// +optional
	LoadBalancerClass LabelKey `json:"loadBalancerClass,omitempty"`
}

// RouterPods shapes and places the pods. A change here replaces them, one drained pod at a time.
type RouterPods struct {
	// Labels go on the pods.
	// +optional
	// +kubebuilder:validation:MaxProperties=64
	Labels map[string]string `json:"labels,omitempty"`

	// Annotations go on the pods.
	// +optional
	// +kubebuilder:validation:MaxProperties=64
	Annotations map[string]string `json:"annotations,omitempty"`

	// Resources are those of the router's container. The default requests 100m of CPU and 128Mi, with no limits.
	// +optional
	Resources *Resources `json:"resources,omitempty"`

	// NodeSelector keeps the pods on nodes with these labels.
	// +optional
	// +kubebuilder:validation:MaxProperties=64
	NodeSelector map[string]string `json:"nodeSelector,omitempty"`

	// Tolerations let the pods run on nodes with these taints.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	Tolerations []Toleration `json:"tolerations,omitempty"`

	// SpreadAcross lists node labels, such as topology.kubernetes.io/zone, over whose values the pods must be
	// spread evenly. Without it the scheduler prefers different nodes and zones, and does not insist.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=8
	SpreadAcross []LabelKey `json:"spreadAcross,omitempty"`

	// PriorityClassName names the pods' PriorityClass.
	// +optional
	PriorityClassName Reference `json:"priorityClassName,omitempty"`

	// HostNetwork makes each pod listen on its node's own address, with no NAT either way. A node then holds
	// one router pod, and the namespace needs the privileged Pod Security level.
	// +optional
	HostNetwork bool `json:"hostNetwork,omitempty"`

	// DrainTimeout is how long a stopping pod may go on. At most half of it goes to handing UDP handsets over
	// to the other pods, and the rest to calls that are still ringing. The default is 3m.
	// +optional
	DrainTimeout Duration `json:"drainTimeout,omitempty"`
}

// Resources are a container's requests and limits.
type Resources struct {
	// Requests are what the scheduler sets aside.
	// +optional
	Requests Amounts `json:"requests,omitzero"`

	// Limits are what the container may not exceed. A CPU limit adds latency to calls.
	// +optional
	Limits Amounts `json:"limits,omitzero"`
}

// Amounts are quantities of CPU and memory.
type Amounts struct {
	// CPU is in cores, such as 2 or 500m.
	// +optional
	CPU *resource.Quantity `json:"cpu,omitempty"`

	// Memory is in bytes, such as 256Mi.
	// +optional
	Memory *resource.Quantity `json:"memory,omitempty"`
}

// Toleration is a pod's toleration of a taint.
// +kubebuilder:validation:XValidation:rule="has(self.operator) && self.operator == 'Exists' ? !has(self.value) : has(self.key)",message="give a key and its value, or the operator Exists and no value"
type Toleration struct {
	// Key is the taint's key. With the operator Exists, none means every taint.
	// +optional
	Key LabelKey `json:"key,omitempty"`

	// Operator is Equal, the default, or Exists for any value.
	// +optional
	// +kubebuilder:validation:Enum=Equal;Exists
	Operator string `json:"operator,omitempty"`

	// Value is the taint's value.
	// +optional
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[A-Za-z0-9]([-_.A-Za-z0-9]*[A-Za-z0-9])?$`
	Value string `json:"value,omitempty"`

	// Effect is the taint's effect. None means all of them.
	// +optional
	// +kubebuilder:validation:Enum=NoSchedule;PreferNoSchedule;NoExecute
	Effect string `json:"effect,omitempty"`

	// TolerationSeconds is how long a pod stays on a node with a NoExecute taint. None means for ever.
	// +optional
	TolerationSeconds *int64 `json:"tolerationSeconds,omitempty"`
}

// LabelKey is a name with an optional domain before it, such as topology.kubernetes.io/zone.
// +kubebuilder:validation:MaxLength=317
// +kubebuilder:validation:Pattern=`^([a-z0-9]([-.a-z0-9]*[a-z0-9])?/)?[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?$`
type LabelKey string
