package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// IMSNetwork says who we are: our domain, our dial plan and the systems that we rely on.
// A namespace has exactly one.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=imsnet,categories=tandem
// +kubebuilder:printcolumn:name=Domain,type=string,JSONPath=`.spec.domain`
// +kubebuilder:printcolumn:name=Country,type=string,JSONPath=`.spec.numbering.countryCode`
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Reason,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
type IMSNetwork struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec IMSNetworkSpec `json:"spec"`
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status Status `json:"status,omitzero"`
}

// CommonStatus implements Resource.
func (r *IMSNetwork) CommonStatus() *Status { return &r.Status }

// IMSNetworkList is a list of IMSNetwork resources.
// +kubebuilder:object:root=true
type IMSNetworkList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []IMSNetwork `json:"items"`
}

// IMSNetworkSpec describes the operator's own network.
type IMSNetworkSpec struct {
	// Domain is the home domain, such as ims.example.com. Routing numbers are written at this domain.
	Domain Domain `json:"domain"`

	// Numbering is the dial plan, by which every number is turned into E.164 before it is compared.
	Numbering Numbering `json:"numbering"`

	// StateStore is where the routers share registrations and call records. Without it, each process
	// keeps its own in memory.
	// +optional
	StateStore *StateStore `json:"stateStore,omitempty"`

	// HSS supplies what no SubscriberProfile does.
	// +optional
	HSS *HSS `json:"hss,omitempty"`

	// ENUM is where called numbers are looked up.
	// +optional
	ENUM *ENUM `json:"enum,omitempty"`

	// SS7 is our signalling point, which the GMSC and HLR roles need.
	// +optional
	SS7 *SS7 `json:"ss7,omitempty"`

	// BypassHeader is the header in which a handset asks for a LocalService. The default is P-Bypass-Route.
	// +optional
	// +kubebuilder:validation:XValidation:rule="size(self) > 1 && !(self.lowerAscii() in ['via', 'route', 'record-route', 'from', 'to', 'call-id', 'cseq', 'contact', 'max-forwards', 'content-length', 'content-type', 'require', 'supported', 'feature-caps', 'history-info', 'p-asserted-identity', 'p-called-party-id', 'p-charging-vector', 'p-served-user'])",message="the router removes this header from calls, so it must not be one that SIP needs: use a name such as P-Bypass-Route"
	BypassHeader Token `json:"bypassHeader,omitempty"`
}

// Numbering is a dial plan.
// +kubebuilder:validation:XValidation:rule="!has(self.nationalPrefix) || !has(self.internationalPrefix) || !self.nationalPrefix.startsWith(self.internationalPrefix)",message="every national number would be read as international: nationalPrefix must not start with internationalPrefix",fieldPath=".nationalPrefix"
type Numbering struct {
	// CountryCode is our country calling code without its plus, such as "44".
	CountryCode CountryCode `json:"countryCode"`

	// NationalPrefix is the digits dialled before a national number, such as "0". Leave it out where
	// there are none.
	// +optional
	NationalPrefix Digits `json:"nationalPrefix,omitempty"`

	// InternationalPrefix is the digits dialled before a country code, such as "00".
	// +optional
	InternationalPrefix Digits `json:"internationalPrefix,omitempty"`

	// HomePrefixes are the starts of our own subscribers' numbers. Numbers in a SubscriberProfile are
	// ours too.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:XValidation:rule="!('+' in self)",message="a lone + would make every number ours: list the starts of your subscribers' numbers"
	HomePrefixes []NumberPrefix `json:"homePrefixes,omitempty"`

	// EmergencyNumbers are the numbers, as dialled, that go to a SIPPeer marked as emergency.
	// +optional
	// +listType=set
	// +kubebuilder:validation:MaxItems=64
	EmergencyNumbers []Digits `json:"emergencyNumbers,omitempty"`

	// ShortCodes are dialled by our own subscribers, and by roamers whose calls are looped back to us.
	// +optional
	// +listType=map
	// +listMapKey=dial
	// +kubebuilder:validation:MaxItems=1000
	ShortCodes []ShortCode `json:"shortCodes,omitempty"`
}
