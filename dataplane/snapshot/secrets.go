package snapshot

// Secrets hold the entries of the Secrets that Config.Secrets names, by Secret and then by key. They reach
// a router apart from its snapshot. A Secret that does not exist is absent.
type Secrets map[string]map[string][]byte
