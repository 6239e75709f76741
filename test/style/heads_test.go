// Package style holds the habits of the source that no linter knows.
package style

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

func TestNoHeadOfAnIfOrASwitchChangesState(t *testing.T) {
	files, read := token.NewFileSet(), 0
	err := filepath.WalkDir("../..", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(files, name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		read++
		for node := range ast.Preorder(file) {
			if head := headOf(node); head != nil && !onlyTakesAResult(head) {
				t.Errorf("%s: write this as a statement of its own", files.Position(head.Pos()))
			}
		}
		return nil
	})
	if err != nil || read < 100 {
		t.Fatalf("read %d files: %v", read, err)
	}
}

func headOf(node ast.Node) ast.Stmt {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init
	case *ast.SwitchStmt:
		return node.Init
	case *ast.TypeSwitchStmt:
		return node.Init
	default:
		return nil
	}
}

// onlyTakesAResult allows new variables, and a call's result with its error.
func onlyTakesAResult(head ast.Stmt) bool {
	assignment, assigns := head.(*ast.AssignStmt)
	if !assigns {
		return false
	}
	_, calls := assignment.Rhs[0].(*ast.CallExpr)
	last, named := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
	return assignment.Tok == token.DEFINE || calls && named && last.Name == "err"
}
