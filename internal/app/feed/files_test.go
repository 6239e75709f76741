package feed_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/app/feed"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func resource(kind, name, spec string) string {
	return fmt.Sprintf("---\n{apiVersion: tandem-ims.io/v1alpha1, kind: %s, metadata: {name: %s}, spec: {%s}}\n", kind, name, spec)
}

func network(domain string) string {
	return resource("IMSNetwork", "home", `numbering: {countryCode: "44"}, domain: `+domain) + resource("SIPRouter", "core", "roles: [NeDS]")
}

var brokenPolicy = resource("DomainSelectionPolicy", "broken", "order: IMSOnly, match: {profileRefs: [absent]}")

func domainOf(routing feed.Routing) string { return routing.Network.Domain }

func followFiles(t *testing.T, path string) (*follower, *kubetest.Log) {
	log := kubetest.NewLog(t)
	files := follow(t, feed.Files{Paths: []string{path}, Log: log.Logger()}.Follow, domainOf)
	files.await("first")
	return files, log
}

func TestReloadsHoweverTheFileIsSaved(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "network.yaml")
	write(t, name, network("first"))
	files, log := followFiles(t, name)

	write(t, name, network("saved")) // in place, with the same length
	files.await("saved")

	write(t, name+".tmp", network("renamed"))
	kubetest.Must(t, os.Rename(name+".tmp", name))
	files.await("renamed")

	kubetest.Must(t, os.Remove(name))
	log.Await(t, "no such file")
	write(t, name, network("restored"))
	files.await("restored")
}

func TestReloadsAMountedConfigMap(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	// The kubelet writes a new hidden folder, and swaps the link that leads to it.
	mount := func(domain string) {
		write(t, filepath.Join(folder, ".."+domain, "network.yaml"), network(domain))
		kubetest.Must(t, os.Symlink(".."+domain, filepath.Join(folder, "..data_tmp")))
		kubetest.Must(t, os.Rename(filepath.Join(folder, "..data_tmp"), filepath.Join(folder, "..data")))
	}
	mount("first")
	kubetest.Must(t, os.Symlink("..data/network.yaml", filepath.Join(folder, "network.yaml")))
	files, _ := followFiles(t, folder)
	mount("other")
	files.await("other")
}

func TestFollowsFilesComingAndGoingInAFolder(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, filepath.Join(folder, "network.yaml"), network("first"))
	files := follow(t, feed.Files{Paths: []string{folder}}.Follow, func(s feed.Routing) string { return fmt.Sprint(s.Router.Name, len(s.Profiles)) })
	files.await("core0")
	write(t, filepath.Join(folder, "more.yaml"), resource("SubscriberProfile", "p", "")+resource("SIPRouter", "another", "roles: [IBAS]"))
	files.await("core1")
	kubetest.Must(t, os.Remove(filepath.Join(folder, "more.yaml")))
	files.await("core0")
}

func TestKeepsTheLastGoodSet(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "network.yaml")
	write(t, name, network("first"))
	files, log := followFiles(t, name)
	twice := resource("SubscriberProfile", "p", `subscribers: [{number: "+447700900101"}, {number: "+447700900101"}]`)
	for says, text := range map[string]string{
		"not valid YAML":         network("bad") + "---\n[",
		"there are no resources": "",
		"no SubscriberProfile":   network("bad") + brokenPolicy,
		"+4477... is also at":    network("bad") + twice,
	} {
		write(t, name, text)
		log.Await(t, says)
		kubetest.Must(t, files.has("first"))
	}
	write(t, name, network("fixed"))
	files.await("fixed")
}

// A router that restarts must not stay down for a fault that the operator would work round.
func TestStartsWithoutAnInvalidResource(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "network.yaml")
	write(t, name, network("first")+brokenPolicy)
	files, log := followFiles(t, name)
	log.Await(t, "this policy is left out")
	write(t, name, network("edited")+brokenPolicy)
	files.await("edited")
}

func TestChoosesARouter(t *testing.T) {
	start := func(text, router string) (feed.Routing, error) {
		return first(t, feed.Files{Paths: []string{"-"}, Stdin: strings.NewReader(text), Router: router}.Follow)
	}
	two := network("a") + resource("SIPRouter", "edge", "roles: [IBAS]")
	if routing, err := start(two, "edge"); err != nil || routing.Router.Name != "edge" {
		t.Errorf("got %+v, %v", routing, err)
	}
	for _, router := range []string{"", "absent"} {
		if _, err := start(two, router); !errors.Is(err, feed.ErrWhichRouter) || !strings.Contains(err.Error(), "default/core, default/edge") {
			t.Errorf("--router %q: got %v", router, err)
		}
	}
	invalid := network("a") + resource("SIPRouter", "edge", `roles: [IBAS], advertisedAddress: "0.0.0.0"`)
	if _, err := start(invalid, ""); err == nil || !strings.Contains(err.Error(), "spec.advertisedAddress") {
		t.Errorf("the fault of one router chose the other: %v", err)
	}
}

func passwordOf(routing feed.Routing) string { return string(routing.Secrets["redis"]["password"]) }

func TestReloadsASecretAlone(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, filepath.Join(folder, "network.yaml"), network("home, stateStore: {redis: {addresses: [redis], credentialsSecretRef: redis}}"))
	files := follow(t, feed.Files{Paths: []string{folder}}.Follow, passwordOf)
	files.await("")
	for _, password := range []string{"first", "second"} {
		write(t, filepath.Join(folder, "secret.yaml"), "{apiVersion: v1, kind: Secret, metadata: {name: redis}, stringData: {password: "+password+"}}")
		files.await(password)
	}
}
