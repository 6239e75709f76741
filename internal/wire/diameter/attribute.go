package diameter

import (
	"encoding/binary"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// AVPs are the attributes of a message or a group.
type AVPs []*diam.AVP

// opaque makes the library leave each value as bytes. A value is decoded only when asked for, so one that we
// do not use can never spoil a message.
var opaque = new(dict.Parser)

func decodeAVPs(data []byte) (AVPs, error) {
	group, err := diam.DecodeGroupedFromBytes(data, 0, opaque)
	if err != nil {
		return nil, err
	}
	return group.AVP, nil
}

// Vendor is the enterprise number of whoever defines an application or an attribute.
type Vendor uint32

// The vendors.
const (
	IETF       Vendor = 0
	Vendor3GPP Vendor = 10415
)

// Flags say whether a receiver must understand an attribute.
type Flags uint8

// The flags.
const (
	Optional  Flags = 0
	Mandatory Flags = 0x40
)

// Text defines an attribute. There is no table to add it to, since a value is decoded by whoever asks for it.
func (v Vendor) Text(code uint32, flags Flags) Text { return Text{attribute{code, v, flags}} }

// Number defines an attribute.
func (v Vendor) Number(code uint32, flags Flags) Number { return Number{attribute{code, v, flags}} }

// Group defines an attribute.
func (v Vendor) Group(code uint32, flags Flags) Group { return Group{attribute{code, v, flags}} }

type attribute struct {
	code   uint32
	vendor Vendor
	flags  Flags
}

func (a attribute) is(avp *diam.AVP) bool {
	return avp.Code == a.code && Vendor(avp.VendorID) == a.vendor
}

func (a attribute) of(value datatype.Type) *diam.AVP {
	return diam.NewAVP(a.code, uint8(a.flags), uint32(a.vendor), value)
}

func (a attribute) find(avps AVPs) (found AVPs) {
	for _, avp := range avps {
		if a.is(avp) {
			found = append(found, avp)
		}
	}
	return found
}

// Text is an attribute whose value is text or bytes.
type Text struct{ attribute }

// Of returns the attribute with a value.
func (t Text) Of(value string) *diam.AVP { return t.of(datatype.OctetString(value)) }

// All returns each of the attribute's values.
func (t Text) All(avps AVPs) (values []string) {
	for _, avp := range t.find(avps) {
		values = append(values, string(avp.Data.Serialize()))
	}
	return values
}

// In returns the first value, or "".
func (t Text) In(avps AVPs) string { return first(t.All(avps)) }

// Number is an attribute whose value is an Unsigned32 or an enumeration.
type Number struct{ attribute }

// Of returns the attribute with a value.
func (n Number) Of(value uint32) *diam.AVP { return n.of(datatype.Unsigned32(value)) }

// All returns each of the attribute's well-formed values.
func (n Number) All(avps AVPs) (values []uint32) {
	for _, avp := range n.find(avps) {
		if data := avp.Data.Serialize(); len(data) == 4 {
			values = append(values, binary.BigEndian.Uint32(data))
		}
	}
	return values
}

// In returns the first value, or zero.
func (n Number) In(avps AVPs) uint32 { return first(n.All(avps)) }

// Group is an attribute whose value is other attributes.
type Group struct{ attribute }

// Of returns the attribute with its members.
func (g Group) Of(members ...*diam.AVP) *diam.AVP { return g.of(&diam.GroupedAVP{AVP: members}) }

// All returns the members of each well-formed occurrence.
func (g Group) All(avps AVPs) (groups []AVPs) {
	for _, avp := range g.find(avps) {
		if members, err := decodeAVPs(avp.Data.Serialize()); err == nil {
			groups = append(groups, members)
		}
	}
	return groups
}

// In returns the first occurrence's members, or nil.
func (g Group) In(avps AVPs) AVPs { return first(g.All(avps)) }

func first[T any](values []T) (value T) {
	if len(values) > 0 {
		value = values[0]
	}
	return value
}
