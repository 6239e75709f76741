package compat

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

const (
	module       = "github.com/tandem-ims/tandem/"
	releasedFile = "testdata/released.txt"
)

var release = flag.Bool("release", false, "add today's exported names to "+releasedFile)

func TestNoExportedNameHasGoneOrChanged(t *testing.T) {
	current := exportedNames(t)
	released, err := os.ReadFile(releasedFile)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(released)) {
		line = strings.TrimSpace(line)
		if !current[line] {
			t.Errorf("released, but gone or changed: %s", line)
		}
	}
	if *release && !t.Failed() {
		lines := slices.Sorted(maps.Keys(current))
		if err := os.WriteFile(releasedFile, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// exportedNames returns a line for each thing that another module can use.
func exportedNames(t *testing.T) map[string]bool {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{if .Export}}{{.ImportPath}} {{.Export}}{{end}}",
		module+"api/...", module+"config/...", module+"controllers/...", module+"dataplane/...")
	command.Stderr = os.Stderr
	listed, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	archives := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		importPath, archive, _ := strings.Cut(strings.TrimSpace(line), " ")
		archives[importPath] = archive
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(importPath string) (io.ReadCloser, error) { return os.Open(archives[importPath]) })
	names := lister{lines: map[string]bool{}, listed: map[*types.TypeName]bool{}}
	for importPath := range archives {
		if !strings.HasPrefix(importPath, module) || isInternal(importPath) {
			continue
		}
		imported, err := packages.Import(importPath)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range imported.Scope().Names() {
			if object := imported.Scope().Lookup(name); object.Exported() {
				names.addObject(object)
			}
		}
	}
	return names.lines
}

func isInternal(importPath string) bool { return strings.Contains(importPath+"/", "/internal/") }

// qualify gives all internal packages one name, since a program cannot tell where they are.
func qualify(p *types.Package) string {
	if strings.HasPrefix(p.Path(), module) && isInternal(p.Path()) {
		return "internal"
	}
	return path.Base(p.Path())
}

type lister struct {
	lines  map[string]bool
	listed map[*types.TypeName]bool
}

func (l lister) add(format string, values ...any) { l.lines[fmt.Sprintf(format, values...)] = true }

func (l lister) addObject(object types.Object) {
	name := strings.TrimPrefix(object.Pkg().Path(), module) + "." + object.Name()
	switch object := object.(type) {
	case *types.TypeName:
		l.add("%s type", name)
		l.addType(object)
	case *types.Const:
		l.add("%s const %s = %s", name, l.describe(object.Type()), object.Val().ExactString())
	default:
		l.add("%s %s", name, l.describe(object.Type()))
	}
}

// addType lists a type's members. They can be used even where the type itself is internal or unexported.
func (l lister) addType(object *types.TypeName) {
	if l.listed[object] || object.Pkg() == nil || !strings.HasPrefix(object.Pkg().Path(), module) {
		return
	}
	l.listed[object] = true
	name := qualify(object.Pkg()) + "." + object.Name()
	switch underlying := object.Type().Underlying().(type) {
	case *types.Struct:
		for field := range underlying.Fields() {
			if field.Exported() {
				l.add("%s.%s field %s", name, field.Name(), l.describe(field.Type()))
			}
		}
		if types.Comparable(underlying) {
			l.add("%s is comparable", name)
		}
	case *types.Interface:
		// A new method would break those who implement it.
		l.add("%s has %d methods", name, underlying.NumMethods())
	default:
		l.add("%s is %s", name, l.describe(underlying))
	}
	l.addMethods(name, "method", object.Type())
	l.addMethods(name, "pointer method", types.NewPointer(object.Type()))
}

func (l lister) addMethods(name, kind string, receiver types.Type) {
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			l.add("%s.%s %s %s", name, method.Obj().Name(), kind, l.describe(method.Type()))
		}
	}
}

// describe writes a type without the names of parameters, which may change, and lists the types that it leads to.
func (l lister) describe(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Signature:
		kind := "func"
		if t.Variadic() {
			kind = "variadic func"
		}
		return kind + l.describeAll(t.Params()) + l.describeAll(t.Results())
	case *types.Named:
		l.addType(t.Origin().Obj())
		for argument := range t.TypeArgs().Types() {
			l.describe(argument)
		}
	case *types.Pointer:
		return "*" + l.describe(t.Elem())
	case *types.Slice:
		return "[]" + l.describe(t.Elem())
	case *types.Map:
		return "map[" + l.describe(t.Key()) + "]" + l.describe(t.Elem())
	}
	return types.TypeString(types.Unalias(t), qualify)
}

func (l lister) describeAll(tuple *types.Tuple) string {
	var each []string
	for variable := range tuple.Variables() {
		each = append(each, l.describe(variable.Type()))
	}
	return "(" + strings.Join(each, ", ") + ")"
}
