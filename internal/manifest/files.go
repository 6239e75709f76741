package manifest

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is a file's name and content.
type File struct {
	Name string
	Data []byte
}

// Expand replaces each folder with the YAML and JSON files directly in it, as kubectl does, and drops
// repeats. It skips hidden files, which are editors' and Kubernetes' own.
func Expand(paths []string) ([]string, error) {
	var names []string
	for _, path := range paths {
		found, err := filesAt(path)
		if err != nil {
			return nil, err
		}
		names = append(names, found...)
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func filesAt(path string) ([]string, error) {
	if path == Stdin {
		return []string{path}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []string{filepath.Clean(path)}, nil
	}
	entries, err := os.ReadDir(path)
	var names []string
	for _, entry := range entries {
		isManifest := slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(entry.Name())))
		if isManifest && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, filepath.Join(path, entry.Name()))
		}
	}
	return names, err
}

// Open reads the files that paths stand for.
func Open(paths []string, stdin io.Reader) ([]File, error) {
	names, err := Expand(paths)
	if err != nil {
		return nil, err
	}
	files := make([]File, len(names))
	for i, name := range names {
		file := &files[i]
		if name == Stdin {
			file.Name = "stdin"
			file.Data, err = io.ReadAll(stdin)
		} else {
			file.Name = name
			file.Data, err = os.ReadFile(name)
		}
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", file.Name, err)
		}
	}
	return files, nil
}
