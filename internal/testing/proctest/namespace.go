//go:build linux

package proctest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// binaryVariable names the built binary, and so tells the inner run that it is the inner one.
const binaryVariable = "TANDEM_TEST_BINARY"

// Tandem returns the path of the binary that Main has built.
func Tandem() string { return os.Getenv(binaryVariable) }

// Main builds tandem with these flags, and runs the tests again in a new network namespace. There they can
// capture packets, use fixed ports, and reach nothing else.
func Main(m *testing.M, buildFlags ...string) {
	var err error
	if Tandem() == "" {
		err = runInNamespace(buildFlags)
	} else if output, failed := exec.Command("ip", "link", "set", "lo", "up").CombinedOutput(); failed != nil {
		err = fmt.Errorf("bringing up loopback: %w: %s", failed, output)
	} else {
		os.Exit(m.Run())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runInNamespace(buildFlags []string) (err error) {
	folder, err := os.MkdirTemp("", "tandem-test")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	binary, err := Build(folder, buildFlags...)
	if err != nil {
		return err
	}
	inner := exec.Command(os.Args[0], os.Args[1:]...)
	inner.Env = append(os.Environ(), binaryVariable+"="+binary, "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	inner.Stdout, inner.Stderr = os.Stdout, os.Stderr
	inner.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	if os.Geteuid() != 0 {
		inner.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		inner.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		inner.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	return inner.Run()
}
