package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tandem-ims/tandem/internal/files/importer"
	"github.com/tandem-ims/tandem/internal/text/terminal"
)

var importedExtensions = []string{"csv", "tsv", "txt", "xml"}

type importFlags struct {
	files, criteria, columns []string
	folder                   string
	skipBadRows              bool
	importer.Options
}

func newImportCommand() *cobra.Command {
	var f importFlags
	command := &cobra.Command{
		Use:   "import -f FILE",
		Short: "Turn subscriber CSV and filter-criteria XML into SubscriberProfiles",
		Long: `Import reads subscribers from CSV, as spreadsheets save it, and from 3GPP IMSSubscription XML, and prints
SubscriberProfiles that are split to fit the API. If any row is bad it names the row, and prints nothing.

A CSV file needs a column headed number or MSISDN, and may have aliases, barred and profile.`,
		Example: `  tandem import -f subscribers.csv --name volte > subscribers.yaml
  tandem import -f sheet.csv --country-code 44 --column number=Rufnummer --criteria services.xml
  tandem import -f hss-export.xml -n home --output-dir subscribers/`,
		Args: onlyFlags,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringArrayVarP(&f.files, "filename", "f", nil, "CSV or XML file, a folder of them, or - for standard input; repeatable")
	flags.StringArrayVar(&f.criteria, "criteria", nil, "`[profile=]file` of filter-criteria XML, for one of the CSV's profiles or for all; repeatable")
	flags.StringArrayVar(&f.columns, "column", nil, "`what=heading` or what=position, for number, aliases, barred or profile; repeatable")
	flags.BoolVar(&f.Numbers.International, "international", false, "numbers with no plus start with their country code")
	flags.StringVar(&f.Numbers.CountryCode, "country-code", "", "numbers with no plus are national ones of the country with this `code`")
	flags.StringVar(&f.Numbers.NationalPrefix, "national-prefix", "0", "`digits` to drop from the start of a national number; none for country code 39")
	flags.BoolVar(&f.skipBadRows, "skip-bad-rows", false, "import the other rows if some are bad")
	flags.StringVar(&f.Name, "name", "subscribers", "`name` of the profile of the subscribers who have none")
	flags.StringVarP(&f.Namespace, "namespace", "n", "", "namespace to write in the resources (default none)")
	flags.StringVar(&f.CredentialsSecret, "credentials-secret", "", "`name` of the Secret with the subscribers' passwords")
	flags.IntVar(&f.Parts, "parts", 0, "how many resources to split each profile into (default the least power of two that fits)")
	flags.BoolVar(&f.ServerSide, "server-side", false, "make resources of up to 1 MiB, which need kubectl apply --server-side")
	flags.StringVar(&f.folder, "output-dir", "", "new or empty `folder` to write a file for each resource in (default standard output)")
	cobra.CheckErr(errors.Join(command.MarkFlagRequired("filename"), command.MarkFlagFilename("filename", importedExtensions...),
		command.MarkFlagFilename("criteria", "xml"), command.MarkFlagDirname("output-dir")))
	return command
}

func (f *importFlags) run(command *cobra.Command) error {
	f.Note = func(format string, args ...any) { command.PrintErrln(terminal.Text(fmt.Sprintf(format, args...))) }
	if err := f.complete(command); err != nil {
		return misuse{err}
	}
	gathered, err := importer.New(f.Options)
	if err != nil {
		return misuse{err}
	}
	if err := f.read(command, gathered); err != nil {
		return err
	}
	gathered.Reconcile()
	for _, fault := range gathered.Faults {
		f.Note("%s", fault)
	}
	if more := gathered.BadRows - len(gathered.Faults); more > 0 {
		f.Note("and %d more", more)
	}
	if gathered.BadRows > 0 && !f.skipBadRows {
		return fmt.Errorf("nothing was imported, because of %s: mend the files, or give --skip-bad-rows", count(gathered.BadRows, "bad row"))
	}
	resources, err := gathered.Resources()
	if err == nil {
		err = f.write(command.OutOrStdout(), resources)
	}
	if err == nil {
		f.summarise(resources, gathered.BadRows)
	}
	return err
}

// complete checks the flags, and fills in the options that they stand for.
func (f *importFlags) complete(command *cobra.Command) error {
	f.Numbers.CountryCode = strings.TrimPrefix(f.Numbers.CountryCode, "+")
	if f.Numbers.CountryCode == "39" && !command.Flags().Changed("national-prefix") {
		f.Numbers.NationalPrefix = "" // Italian numbers keep their zero
	}
	f.Columns = map[importer.Column]string{}
	for _, given := range f.columns {
		column, heading, found := strings.Cut(given, "=")
		f.Columns[importer.Column(column)] = heading
		if !found || !slices.Contains(importer.Columns(), importer.Column(column)) {
			return fmt.Errorf("--column %q: write one of %v, then = and a heading or a position", given, importer.Columns())
		}
	}
	switch entries, _ := os.ReadDir(f.folder); {
	case f.Namespace != "" && validation.IsDNS1123Label(f.Namespace) != nil:
		return fmt.Errorf("%q cannot name a namespace", f.Namespace)
	case f.CredentialsSecret != "" && validation.IsDNS1123Subdomain(f.CredentialsSecret) != nil:
		return fmt.Errorf("%q cannot name a Secret", f.CredentialsSecret)
	case f.Parts < 0 || f.Parts > importer.MaxParts:
		return fmt.Errorf("--parts must be from 1 to %d", importer.MaxParts)
	case len(entries) > 0:
		return fmt.Errorf("--output-dir %s has files in it, which could list a subscriber a second time: empty it first", f.folder)
	}
	return nil
}

func (f *importFlags) read(command *cobra.Command, gathered *importer.Import) error {
	ctx := command.Context()
	with := func(name string, read func(name string, file io.Reader) error) error {
		if name == "-" {
			return read("stdin", command.InOrStdin())
		}
		file, err := os.Open(name)
		if err != nil {
			return misuse{err}
		}
		defer file.Close()
		return read(name, file)
	}
	for _, given := range f.criteria {
		profile, name, found := strings.Cut(given, "=")
		if _, err := os.Stat(given); !found || err == nil {
			profile, name = "", given
		}
		if err := with(name, func(name string, file io.Reader) error { return gathered.ReadCriteria(ctx, profile, name, file) }); err != nil {
			return err
		}
	}
	for _, path := range f.files {
		names := importedFiles(path)
		if len(names) == 0 {
			return misusef("the folder %s has no .%s file directly in it", path, strings.Join(importedExtensions, " or ."))
		}
		for _, name := range names {
			if err := with(name, func(name string, file io.Reader) error { return gathered.Read(ctx, name, file) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// importedFiles passes over hidden files, and the locks that spreadsheets leave beside an open one.
func importedFiles(path string) (names []string) {
	entries, err := os.ReadDir(path)
	if err != nil || path == "-" {
		return []string{path}
	}
	for _, entry := range entries {
		extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(entry.Name()), "."))
		if !entry.IsDir() && slices.Contains(importedExtensions, extension) && !strings.ContainsAny(entry.Name()[:1], ".~") {
			names = append(names, filepath.Join(path, entry.Name()))
		}
	}
	return names
}

func (f *importFlags) write(out io.Writer, resources []importer.Resource) (err error) {
	if f.folder != "" {
		err = os.MkdirAll(f.folder, fs.ModePerm)
	}
	for i := 0; i < len(resources) && err == nil; i++ {
		if f.folder == "" {
			_, err = out.Write(resources[i].YAML())
		} else {
			err = os.WriteFile(filepath.Join(f.folder, resources[i].Name+".yaml"), resources[i].YAML(), 0o600)
		}
	}
	return err
}

func (f *importFlags) summarise(resources []importer.Resource, skipped int) {
	subscribers := 0
	for i, r := range resources {
		subscribers += r.Subscribers()
		if r.Name != r.Profile && (i+1 == len(resources) || resources[i+1].Profile != r.Profile) {
			f.Note("%s is split into %[1]s-1 to %s: a policy that names it must name them all", r.Profile, r.Name)
		}
	}
	if skipped > 0 {
		f.Note("Skipped %s", count(skipped, "bad row"))
	}
	f.Note("Imported %s into %s", count(subscribers, "subscriber"), count(len(resources), "SubscriberProfile"))
}
