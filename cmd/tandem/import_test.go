//go:build unix

package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/tandem-ims/tandem/internal/testing/proctest"
)

func TestImportWritesNothingUnlessAllIsWellOrItIsTold(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"a.CSV": "number\n+447700900101\n", "b.tsv": "number\tbarred\n+447700900102\tyes\n\x1b[2J\t\n", "~$a.csv": "locked", "notes.md": "text",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	code, output := invoke(t, "tandem import -f "+folder)
	if code != exitFinding || !strings.Contains(output, `b.tsv:3: "\x1b[2J" is not`) || strings.Contains(output, "apiVersion") {
		t.Errorf("got %d and:\n%s", code, output)
	}
	line := "tandem import --skip-bad-rows --name Gold --parts 2 -n home -f " + folder + " --output-dir " + folder + "/out --criteria gold=../../docs/kamailio/criteria.xml"
	code, output = invoke(t, line)
	if code != exitOK || !strings.HasSuffix(output, "gold-1 to gold-2: a policy that names it must name them all\n"+
		"Skipped 1 bad row\nImported 2 subscribers into 2 SubscriberProfiles\n") {
		t.Errorf("got %d and:\n%s", code, output)
	}
	if written, _ := os.ReadFile(folder + "/out/gold-2.yaml"); !strings.Contains(string(written), `namespace: "home"`) || !strings.Contains(string(written), "sip:neds@") {
		t.Errorf("the file has:\n%s", written)
	}
	code, output = invoke(t, line)
	if code != exitMisuse || !strings.Contains(output, "empty it first") {
		t.Errorf("a second time gives %d and:\n%s", code, output)
	}
}

// BenchmarkImport runs the program itself, so as to see its peak memory.
func BenchmarkImport(b *testing.B) {
	program, err := proctest.Build(b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows, "Rows"), func(b *testing.B) {
			sheet, peak := writeSheet(b, rows), int64(0)
			for b.Loop() {
				var notes strings.Builder
				command := exec.Command(program, "import", "-f", sheet)
				command.Stderr = &notes
				if command.Run() != nil || !strings.Contains(notes.String(), fmt.Sprint("Imported ", rows, " subscribers")) {
					b.Fatal(notes.String())
				}
				usage, _ := command.ProcessState.SysUsage().(*syscall.Rusage)
				peak = max(peak, usage.Maxrss)
			}
			if runtime.GOOS == "darwin" {
				peak /= 1024 // it counts bytes
			}
			b.ReportMetric(float64(peak)/1024, "peak-MiB")
		})
	}
}

// writeSheet gives each row an alias and a spaced number, in no order.
func writeSheet(b *testing.B, rows int) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "sheet.csv"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	sheet := bufio.NewWriter(file)
	fmt.Fprint(sheet, "\uFEFFName;MSISDN;Alias;Barred;Profile\r\n")
	for i := range rows {
		fmt.Fprintf(sheet, "\"Müller; %d\";+44 7%09d;sip:user%[1]d@ims.home.example;%[3]t;Plan %d\r\n", i, i*7919%1_000_003+1, i%100 == 0, i%4)
	}
	if err := sheet.Flush(); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}
