// Command image wraps one static program in a container image, with no daemon and no base image.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

type options struct {
	contents
	tag, output string
	push        bool
}

func main() {
	var o options
	flag.StringVar(&o.program, "program", "", "statically linked Linux program to run")
	flag.StringVar(&o.architecture, "arch", runtime.GOARCH, "architecture that the program was built for")
	flag.StringVar(&o.roots, "roots", systemRoots(), "PEM file of certificate authorities to trust")
	flag.StringVar(&o.tag, "tag", "", "name and tag of the image")
	flag.StringVar(&o.output, "output", "", "tarball to write")
	flag.BoolVar(&o.push, "push", false, "push to the tag's registry, with the credentials of docker login")
	flag.Parse()
	if o.roots == "" {
		fmt.Fprintln(os.Stderr, "image: this machine has no CA roots, so the image trusts only the authorities that it is given")
	}
	if err := o.run(); err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

func (o options) run() error {
	if o.push == (o.output != "") {
		return errors.New("give either -output or -push")
	}
	// With no default registry, a plain name cannot be pushed to a public one by mistake.
	tag, err := name.NewTag(o.tag, name.WithDefaultRegistry(""))
	if err != nil {
		return fmt.Errorf("%q is not an image name such as tandem:1.0: %w", o.tag, err)
	}
	if o.push && tag.RegistryStr() == "" {
		return fmt.Errorf("%q names no registry: put your registry's host in front of it", o.tag)
	}
	image, err := o.build()
	if err != nil {
		return err
	}
	if o.push {
		return remote.Write(tag, image, remote.WithAuthFromKeychain(authn.DefaultKeychain))
	}
	return tarball.WriteToFile(o.output, tag, image)
}

// systemRoots finds the bundle on Debian, Red Hat, SUSE, Alpine and macOS.
func systemRoots() string {
	for _, path := range []string{"/" + rootsPath, "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"} {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}
