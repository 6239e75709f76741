package cx

import (
	"strings"

	"github.com/tandem-ims/tandem/internal/wire/diameter"
	"github.com/tandem-ims/tandem/internal/wire/diameter/sh"
)

// IsOpen5GS reports whether a peer looks like Open5GS's HSS, which gives only the name of its Diameter stack. An
// agent on that stack offers Sh too.
func IsOpen5GS(conn *diameter.Conn) bool {
	return strings.EqualFold(conn.Product, "freeDiameter") && conn.Offers(Application) && !conn.Offers(sh.Application)
}
