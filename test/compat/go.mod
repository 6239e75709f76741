// The name is outside Tandem's own, so that Go refuses it the internal packages.
module outside.example/compat

go 1.26.0
