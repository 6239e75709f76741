package main

import (
	"archive/tar"
	"bytes"
	"io"
	"os"
	"path/filepath"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

const (
	// rootsPath is the first place where Go looks.
	rootsPath = "etc/ssl/certs/ca-certificates.crt"
	// user is a number, since the kubelet cannot tell that a name is not root's.
	user = "65532:65532"
)

type contents struct{ program, architecture, roots string }

// build stamps no time or owner, so the same files give the same digest.
func (c contents) build() (v1.Image, error) {
	entrypoint := filepath.Base(c.program)
	image, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS: "linux", Architecture: c.architecture, RootFS: v1.RootFS{Type: "layers"},
		Config: v1.Config{Entrypoint: []string{"/" + entrypoint}, User: user},
	})
	if err == nil && c.roots != "" {
		image, err = withFile(image, c.roots, rootsPath, 0o444)
	}
	if err != nil {
		return nil, err
	}
	return withFile(image, c.program, entrypoint, 0o555)
}

func withFile(image v1.Image, source, path string, mode int64) (v1.Image, error) {
	data, err := os.ReadFile(source)
	if err != nil {
		return nil, err
	}
	var archive bytes.Buffer
	writer := tar.NewWriter(&archive)
	if err := writer.WriteHeader(&tar.Header{Name: path, Mode: mode, Size: int64(len(data))}); err != nil {
		return nil, err
	}
	if _, err := writer.Write(data); err != nil {
		return nil, err
	}
	if err := writer.Close(); err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(archive.Bytes())), nil }
	layer, err := tarball.LayerFromOpener(open, tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(image, layer)
}
