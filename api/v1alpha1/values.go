package v1alpha1

// Number is an E.164 number with its plus and no separators, such as "+447700900101".
// +kubebuilder:validation:MaxLength=16
// +kubebuilder:validation:Pattern=`^\+[1-9][0-9]{1,14}$`
type Number string

// NumberPrefix is the start of an E.164 number with its plus, such as "+4477". A lone "+" is every number.
// +kubebuilder:validation:MaxLength=16
// +kubebuilder:validation:Pattern=`^\+([1-9][0-9]{0,14})?$`
type NumberPrefix string

// RoutingPrefix is digits, with or without a plus, that go in front of a number, such as "991".
// +kubebuilder:validation:MaxLength=16
// +kubebuilder:validation:Pattern=`^\+?[0-9]{1,15}$`
type RoutingPrefix string

// Digits are dialled digits, such as "112".
// +kubebuilder:validation:MaxLength=8
// +kubebuilder:validation:Pattern=`^[0-9]+$`
type Digits string

// CountryCode is a country calling code without its plus, such as "44".
// +kubebuilder:validation:MaxLength=3
// +kubebuilder:validation:Pattern=`^[1-9][0-9]*$`
type CountryCode string

// Domain is a DNS name, such as ims.example.com. Case does not matter.
// +kubebuilder:validation:MaxLength=253
// +kubebuilder:validation:Pattern=`^[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?(\.[A-Za-z0-9]([-A-Za-z0-9]*[A-Za-z0-9])?)*$`
type Domain string

// Host is a DNS name or an IP address with no port, such as sip.example.com or 192.0.2.1.
// +kubebuilder:validation:MaxLength=253
// +kubebuilder:validation:Pattern=`^([A-Za-z0-9]([-.A-Za-z0-9]*[A-Za-z0-9])?|[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*|\[[0-9A-Fa-f:.]+\])$`
type Host string

// AddressRange is an IP address or a CIDR range, such as 192.0.2.1 or 2001:db8::/32.
// +kubebuilder:validation:MaxLength=49
// +kubebuilder:validation:XValidation:rule="isIP(self) || isCIDR(self)",message="must be an IP address or a CIDR range, such as 192.0.2.1 or 192.0.2.0/24"
type AddressRange string

// Reference is the name of a resource in the same namespace, such as main-gateway.
// +kubebuilder:validation:MaxLength=253
// +kubebuilder:validation:Pattern=`^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$`
type Reference string

// Token is a word of SIP, such as a header's name or an option tag: letters, digits and -.!%*_+'~ only.
// +kubebuilder:validation:MaxLength=64
// +kubebuilder:validation:Pattern=`^[-A-Za-z0-9.!%*_+'~]+$`
type Token string

// Duration is a length of time with its unit, such as 500ms, 2s or 1m30s.
// +kubebuilder:validation:MaxLength=24
// +kubebuilder:validation:Pattern=`^([0-9]{1,6}(\.[0-9]{1,3})?(ms|s|m)){1,3}$`
type Duration string

// Service is the kind of communication that a request asks for.
// +kubebuilder:validation:Enum=Voice;Video;Messaging;Other
type Service string

// DefaultPriority is the priority of a policy that states none.
const DefaultPriority = 1000
