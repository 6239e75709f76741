// Package delivery is how snapshots and keys reach router processes through the Kubernetes API, and how
// the processes answer. The operator and the routers can be different releases, so each format has a number.
package delivery

// RouterLabel is on every object of the delivery. Its value is the SIPRouter's name.
const RouterLabel = "tandem-ims.io/router"

// HeadName names the ConfigMap that points at a router's current snapshot.
func HeadName(router string) string { return "tandem-" + router + "-snapshot" }

// ChunkName names the ConfigMap that holds one piece of a snapshot.
func ChunkName(router string, digest Digest) string { return HeadName(router) + "-" + string(digest) }

// KeysName names the Secret with a router's signing keys.
func KeysName(router string) string { return "tandem-" + router + "-keys" }

// SecretsName names the Secret with copies of the users' Secrets that a router needs.
func SecretsName(router string) string { return "tandem-" + router + "-secrets" }

// LeaseName names the Lease in which one process acknowledges.
func LeaseName(router, process string) string { return "tandem-" + router + "-" + process }
