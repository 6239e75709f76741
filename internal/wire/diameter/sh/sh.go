// Package sh is the dictionary of Sh (3GPP TS 29.329), but for what it borrows from Cx.
package sh

import "github.com/tandem-ims/tandem/internal/wire/diameter"

// Application is Sh.
var Application = diameter.Application{Name: "Sh", ID: 16777217, Vendor: diameter.Vendor3GPP}

// UserDataCommand is UDR and UDA.
const UserDataCommand diameter.Command = 306

// DataNotAvailable is the result where the HSS knows the user, and not what was asked.
var DataNotAvailable = diameter.Result{Code: 4100, Experimental: true}

// The attributes (§6.3).
var (
	UserIdentity    = diameter.Vendor3GPP.Group(700, diameter.Mandatory)
	MSISDN          = diameter.Vendor3GPP.Text(701, diameter.Mandatory)
	UserData        = diameter.Vendor3GPP.Text(702, diameter.Mandatory)
	DataReference   = diameter.Vendor3GPP.Number(703, diameter.Mandatory)
	RequestedDomain = diameter.Vendor3GPP.Number(706, diameter.Mandatory)
)
