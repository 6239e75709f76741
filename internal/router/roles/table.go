// Package roles is the one table of roles, which the router, the tools and the metrics all read.
package roles

import (
	"github.com/tandem-ims/tandem/dataplane/roles/gmsc"
	"github.com/tandem-ims/tandem/dataplane/roles/hlr"
	"github.com/tandem-ims/tandem/dataplane/roles/ibas"
	"github.com/tandem-ims/tandem/dataplane/roles/neds"
	"github.com/tandem-ims/tandem/dataplane/roles/pcscf"
	"github.com/tandem-ims/tandem/dataplane/roles/scscf"
	"github.com/tandem-ims/tandem/dataplane/roles/vcscf"
	"github.com/tandem-ims/tandem/internal/router/roledef"
)

// All is the order in which roles are made and shown, in which equal claims are tried, and in which a simulated
// S-CSCF invokes application servers.
var All = roledef.Table(
	pcscf.Definition,
	scscf.Definition,
	vcscf.Definition,
	ibas.Definition,
	neds.Definition,
	hlr.Definition(scscf.Registered),
	gmsc.Definition, // after the HLR, which it asks
)
