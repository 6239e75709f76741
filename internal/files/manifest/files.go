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
		if files[i], err = OpenFile(name, stdin); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// maxFileSize holds some three million subscribers. Reading takes many times a file's size in memory.
const maxFileSize = 128 << 20

var errTooLarge = fmt.Errorf("it is larger than %d MiB: split it into several files", maxFileSize>>20)

// OpenFile reads one file, or standard input.
func OpenFile(name string, stdin io.Reader) (file File, err error) {
	if name == Stdin {
		file.Name = "stdin"
		file.Data, err = readBounded(stdin)
	} else {
		file.Name = name
		file.Data, err = readPath(name)
	}
	if err != nil {
		return File{}, fmt.Errorf("reading %s: %w", file.Name, err)
	}
	return file, nil
}

func readPath(name string) ([]byte, error) {
	opened, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	if info, err := opened.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, errTooLarge
	}
	return readBounded(opened) // a pipe has no size
}

func readBounded(from io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, errTooLarge
	}
	return data, err
}

// Text returns the file's content, whether it is in UTF-8 or UTF-16.
func (f File) Text() (string, error) {
	text, fault := toUTF8(f.Data)
	if fault != nil {
		return "", fmt.Errorf("%s:%d: %s: %s", f.Name, fault.line, fault.problem, fault.remedy)
	}
	return string(text), nil
}
