//go:build interop

// Package interop runs the tandem binary against other people's SIP software. It moves into a network
// namespace of its own, where it can capture packets, use fixed ports, and reach nothing else.
package interop

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// binaryVariable names the built binary, and so tells the inner run that it is the inner one.
const binaryVariable = "TANDEM_INTEROP_BINARY"

func TestMain(m *testing.M) {
	if os.Getenv(binaryVariable) != "" {
		if output, err := exec.Command("ip", "link", "set", "lo", "up").CombinedOutput(); err != nil {
			fmt.Fprintf(os.Stderr, "bringing up loopback: %v: %s", err, output)
			os.Exit(1)
		}
		os.Exit(m.Run())
	}
	if err := runInNamespace(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runInNamespace() (err error) {
	folder, err := os.MkdirTemp("", "tandem-interop")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	binary := filepath.Join(folder, "tandem")
	if output, err := exec.Command("go", "build", "-race", "-o", binary, "../../cmd/tandem").CombinedOutput(); err != nil {
		return fmt.Errorf("building tandem: %w: %s", err, output)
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
