package roles_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/router/roles"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

// A block belongs to the file that was last named on a line of its own.
var fileOrBlock = regexp.MustCompile("(?ms)^`([^`\n]+)`$|^```(\\w+)\n(.*?)^```$")

// checkout is the repository with a page's changes laid over it.
type checkout struct {
	t *testing.T
	// changed is by the path in the repository.
	changed map[string]string
	// scratch is where commands run.
	scratch string
}

func TestThePageAddsARole(t *testing.T) {
	if slices.Contains(roles.All, roles.Labelled("acr")) {
		t.Skip("the page has been followed in this checkout")
	}
	c := checkout{t, map[string]string{}, t.TempDir()}
	var file, session string
	for _, found := range fileOrBlock.FindAllStringSubmatch(c.read("docs/adding-a-role.md"), -1) {
		switch language, text := found[2], found[3]; language {
		case "":
			file = found[1]
		case "go":
			c.changed[file] = text
		case "diff":
			c.patch(file, text)
		case "yaml":
			c.write(file, text)
		case "console":
			session = text
		}
	}
	for name := range c.changed {
		if !strings.HasPrefix(name, "dataplane/roles/acr/") && name != "internal/router/roles/table.go" && name != "api/v1alpha1/role.go" {
			t.Errorf("the page changes %s", name)
		}
	}
	c.generateEnums()

	overlay, root := c.overlay(), kubetest.Path(".")
	c.run(root, "go", "build", overlay, "-ldflags=-s -w", "-o", filepath.Join(c.scratch, "bin/tandem"), "./cmd/tandem")
	// A test cannot run in a folder that is only in an overlay.
	c.run(root, "go", "test", overlay, "-vet=off", "-ldflags=-s -w", "-c", "-o", filepath.Join(c.scratch, "acr.test"), "./dataplane/roles/acr")
	c.run(c.scratch, "./acr.test")
	c.replay(session)
}

func (c checkout) read(name string) string {
	if text, changed := c.changed[name]; changed {
		return text
	}
	text, err := os.ReadFile(kubetest.Path(name))
	kubetest.Must(c.t, err)
	return string(text)
}

func (c checkout) write(name, text string) string {
	path := filepath.Join(c.scratch, strings.ReplaceAll(name, "/", "-"))
	kubetest.Must(c.t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (c checkout) patch(name, diff string) {
	var before, after string
	for line := range strings.Lines(diff) {
		text := strings.TrimSuffix(line[1:], "…\n")
		if line[0] != '+' {
			before += text
		}
		if line[0] != '-' {
			after += text
		}
	}
	text := c.read(name)
	if strings.Count(text, before) != 1 {
		c.t.Fatalf("%s does not have this just once:\n%s", name, before)
	}
	c.changed[name] = strings.Replace(text, before, after, 1)
}

// generateEnums does what make generate would, without building the generator.
func (c checkout) generateEnums() {
	markers := regexp.MustCompile(`validation:Enum=(\S+)`).FindAllStringSubmatch(c.read("api/v1alpha1/role.go"), -1)
	for i, plural := range []string{"siprouters", "subscriberprofiles"} {
		name, values := "config/crd/bases/tandem-ims.io_"+plural+".yaml", strings.Split(markers[i][1], ";")
		list := regexp.MustCompile(`enum:(\n +- ` + values[0] + `)(\n +- \w+)*`)
		c.changed[name] = list.ReplaceAllString(c.read(name), "enum: ["+strings.Join(values, ", ")+"]")
	}
}

// overlay returns the flag that has the go command see the changes.
func (c checkout) overlay() string {
	replaced := map[string]string{}
	for name, text := range c.changed {
		replaced[kubetest.Path(name)] = c.write(name, text)
	}
	encoded, err := json.Marshal(struct{ Replace map[string]string }{replaced})
	kubetest.Must(c.t, err)
	return "-overlay=" + c.write("overlay.json", string(encoded))
}

func (c checkout) run(folder string, words ...string) string {
	command := exec.CommandContext(c.t.Context(), words[0], words[1:]...)
	command.Dir = folder
	output, err := command.CombinedOutput()
	if err != nil {
		c.t.Fatalf("%s: %v\n%s", words, err, output)
	}
	return string(output)
}

// replay runs each command of a console session, and looks in its output for the lines that follow it.
func (c checkout) replay(session string) {
	if !strings.Contains(session, "tandem explain") {
		c.t.Fatal("the page does not run explain")
	}
	var output string
	for line := range strings.Lines(session) {
		if command, is := strings.CutPrefix(line, "$ "); is {
			output = c.run(c.scratch, strings.Fields(command)...)
		} else if !strings.Contains(output, strings.TrimSpace(line)) {
			c.t.Errorf("%q is not in:\n%s", line, output)
		}
	}
}
