package main

import (
	"archive/tar"
	"io"
	"log"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample(t *testing.T) contents {
	folder := t.TempDir()
	c := contents{filepath.Join(folder, "tandem"), "arm64", filepath.Join(folder, "roots.pem")}
	for _, path := range []string{c.program, c.roots} {
		if err := os.WriteFile(path, []byte(filepath.Base(path)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func TestTarballHasOnlyTheProgramAndTheRoots(t *testing.T) {
	output := filepath.Join(t.TempDir(), "image.tar")
	if err := (options{contents: sample(t), tag: "tandem:1", output: output}).run(); err != nil {
		t.Fatal(err)
	}
	image := must(tarball.ImageFromPath(output, new(must(name.NewTag("tandem:1")))))
	if file := must(image.ConfigFile()); file.Config.User != "65532:65532" || file.Config.Entrypoint[0] != "/tandem" || file.Architecture != "arm64" {
		t.Errorf("got %+v", file)
	}
	files, archive := map[string]string{}, tar.NewReader(mutate.Extract(image))
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		files[header.Name] = string(must(io.ReadAll(archive)))
	}
	if !maps.Equal(files, map[string]string{"tandem": "tandem", rootsPath: "roots.pem"}) {
		t.Errorf("got %v", files)
	}
}

func TestPushesTheSameImageEveryTime(t *testing.T) {
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	tag := server.Listener.Addr().String() + "/tandem:1"
	if err := (options{contents: sample(t), tag: tag, push: true}).run(); err != nil {
		t.Fatal(err)
	}
	if pushed, rebuilt := must(remote.Head(must(name.NewTag(tag)))).Digest, must(must(sample(t).build()).Digest()); pushed != rebuilt {
		t.Errorf("pushed %s, and built %s", pushed, rebuilt)
	}
}

// The program is absent, so nothing could be sent even without the check.
func TestPlainNameIsNotPushed(t *testing.T) {
	if err := (options{tag: "tandem:1", push: true}).run(); err == nil || !strings.Contains(err.Error(), "names no registry") {
		t.Errorf("got %v", err)
	}
}
