package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RotateKeysAnnotation on a SIPRouter rotates its signing keys once each time it takes a new value.
const RotateKeysAnnotation = "tandem-ims.io/rotate-keys"

// SIPRouter is a set of router pods and the roles that they play. The operator gives each SIPRouter a
// Deployment and a Service, a snapshot of the namespace, and signing keys.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.replicas,statuspath=.status.replicas,selectorpath=.status.selector
// +kubebuilder:resource:shortName=siprt,categories=tandem
// +kubebuilder:validation:XValidation:rule="self.metadata.name.matches('^[a-z]([-a-z0-9]{0,46}[a-z0-9])?$')",message="the name goes into the names of other objects: use at most 48 lower-case letters, digits and hyphens, starting with a letter"
// +kubebuilder:printcolumn:name=Roles,type=string,JSONPath=`.spec.roles`
// +kubebuilder:printcolumn:name=Address,type=string,JSONPath=`.status.address`
// +kubebuilder:printcolumn:name=Running,type=integer,JSONPath=`.status.processes`
// +kubebuilder:printcolumn:name=Up-To-Date,type=integer,JSONPath=`.status.updatedProcesses`
// +kubebuilder:printcolumn:name=Revision,type=string,JSONPath=`.status.revision`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type SIPRouter struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec SIPRouterSpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status SIPRouterStatus `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *SIPRouter) CommonStatus() *Status { return &r.Status.Status }

// SIPRouterList is a list of SIPRouter resources.
// +kubebuilder:object:root=true
type SIPRouterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []SIPRouter `json:"items"`
}

// SIPRouterSpec describes a router.
// +kubebuilder:validation:XValidation:rule="has(self.tls) || !has(self.listeners) || self.listeners.all(l, l.protocol != 'TLS')",message="a TLS listener needs a certificate: set tls.secretRef",fieldPath=".tls"
// +kubebuilder:validation:XValidation:rule="!has(self.ut) || !has(self.listeners) || self.listeners.all(l, l.port != 9080 || l.protocol == 'UDP')",message="Ut needs TCP port 9080: move the listener",fieldPath=".listeners"
type SIPRouterSpec struct {
	// Roles are the functions that the router plays. A request picks one by the user part of our Route
	// entry, in lower case, as in sip:ibas@router;lr.
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	Roles []Role `json:"roles"`

	// AdvertisedAddress is the host, with an optional port, that the router writes in Record-Route, such as
	// sip.example.com, 192.0.2.1:5060 or "[2001:db8::1]:5060". The default is the Service's address, or the
	// listening address for a process on the host's network or outside the cluster.
	// +optional
	// +kubebuilder:validation:MaxLength=259
	// +kubebuilder:validation:Pattern=`^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`
	AdvertisedAddress string `json:"advertisedAddress,omitempty"`

	// Aliases are other hosts by which neighbours address this router in Route entries and Request-URIs.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=64
	Aliases []Host `json:"aliases,omitempty"`

	// Replicas is the number of pods. The default is 1. Use 0 for a router whose processes you run yourself.
	// More than one needs the IMSNetwork's stateStore, unless the only role is VCSCF.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=64
	Replicas *int32 `json:"replicas,omitempty"`

	// Listeners are the ports of the pods and the Service. The default is 5060 on UDP and TCP. A router sends
	// only by the protocols on which it listens, and the first listener is the one that faces the core.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, a.port == b.port && (a.protocol == 'UDP') == (b.protocol == 'UDP')))",message="two listeners need the same socket: only UDP can share a port with another protocol"
	Listeners []Listener `json:"listeners,omitempty"`

	// TLS names the pods' certificate, and the authorities that they trust.
	// +optional
	TLS *RouterTLS `json:"tls,omitempty"`

	// Ut lets subscribers read and change their domain preferences over XCAP, on TCP port 9080.
	// +optional
	Ut *RouterUt `json:"ut,omitempty"`

	// CallRecords has the pods write a record of each call, with its full numbers, to standard output.
	// +optional
	CallRecords bool `json:"callRecords,omitempty"`

	// HEP sends a copy of each SIP message to a collector, such as Homer.
	// +optional
	HEP *RouterHEP `json:"hep,omitempty"`

	// HandsetRefreshSeconds is the expiry that the PCSCF role gives to a UDP handset behind a load balancer, or
	// behind NAT where there is a stateStore. The router answers those refreshes itself, and each one lets another
	// pod reach the handset once its own has gone. The default is 30. With 0, handsets get their registrar's expiry.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=3600
	// +kubebuilder:validation:XValidation:rule="self == 0 || self >= 10",message="use 10 seconds or more, or 0 for the registrar's expiry"
	HandsetRefreshSeconds *int32 `json:"handsetRefreshSeconds,omitempty"`

	// Service shapes the Service in front of the pods.
	// +optional
	Service RouterService `json:"service,omitzero"`

	// Pods shapes and places the pods.
	// +optional
	Pods RouterPods `json:"pods,omitzero"`
}

// RouterUt says who may use a router's Ut interface.
type RouterUt struct {
	// TrustedProxies are the addresses of the authentication proxies. The router believes the identity that
	// they assert, and refuses everybody else.
	// +listType=set
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	TrustedProxies []AddressRange `json:"trustedProxies"`
}

// RouterHEP names a collector that takes HEP version 3. The copies are whole, and are not encrypted.
type RouterHEP struct {
	// Address is the collector's host, with a port unless that is 9060, such as homer.monitoring or "[2001:db8::1]:9060".
	// +kubebuilder:validation:MaxLength=259
	// +kubebuilder:validation:Pattern=`^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`
	Address string `json:"address"`

	// Protocol is UDP, the default, or TCP.
	// +optional
	// +kubebuilder:validation:Enum=UDP;TCP
	Protocol string `json:"protocol,omitempty"`

	// AgentID tells this router's messages from other nodes' at the collector. The default is 0.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	AgentID int64 `json:"agentID,omitempty"`
}

// SIPRouterStatus is what the operator last found, and how far the router's processes have got.
type SIPRouterStatus struct {
	Status `json:",inline"`

	// Revision names the published snapshot by its content.
	// +optional
	// +kubebuilder:validation:MaxLength=64
	Revision string `json:"revision,omitempty"`

	// Address is the Service's: that of its load balancer if it has one.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	Address string `json:"address,omitempty"`

	// Replicas is how many pods there are, for the scale subresource.
	// +optional
	Replicas int32 `json:"replicas"`

	// Selector selects the pods, for the scale subresource.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Selector string `json:"selector,omitempty"`

	// Processes is how many processes are running as this router.
	// +optional
	Processes int32 `json:"processes"`

	// UpdatedProcesses is how many of them route by the published revision.
	// +optional
	UpdatedProcesses int32 `json:"updatedProcesses"`
}
