package main

import (
	"errors"
	"io/fs"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"k8s.io/client-go/kubernetes"

	"github.com/tandem-ims/tandem/dataplane"
	"github.com/tandem-ims/tandem/dataplane/transport"
	"github.com/tandem-ims/tandem/internal/feed"
	"github.com/tandem-ims/tandem/internal/serve"
)

type runFlags struct {
	source              sourceFlags
	logging             logFlags
	router, keys, admin string
	dataplane           dataplane.Options
}

func newRunCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run",
		Short: "Run one router",
		Long: `Run routes calls until it is stopped. With -f it needs no cluster, and reloads the files when they change,
keeping the last good set. Without -f it follows the snapshot that the operator publishes for --router.`,
		Example: `  tandem run -f network.yaml
  tandem run -f network/ --router edge --listen 192.0.2.1:5060 --admin 127.0.0.1:8080
  tandem run -n home --router core --listen 192.0.2.1:5060`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	f.source.register(command)
	f.logging.register(command)
	flags := command.Flags()
	flags.StringVar(&f.router, "router", "", "`name` of the SIPRouter to run; needed in a cluster, and for files with several")
	flags.StringArrayVar(&f.dataplane.Listen, "listen", nil, "`[udp://|tcp://|tls://]address:port` to listen on; no scheme means UDP and TCP; repeatable (default the advertised address)")
	flags.StringVar(&f.dataplane.TLSCert, "tls-cert", "", "PEM `file` with the router's certificate")
	flags.StringVar(&f.dataplane.TLSKey, "tls-key", "", "PEM `file` with the certificate's key")
	flags.StringVar(&f.dataplane.TLSCA, "tls-ca", "", "PEM `file` with the authorities that sign peers' certificates")
	flags.StringArrayVar(&f.dataplane.DNS, "dns", nil, "`address` of a DNS server; repeatable (default those of resolv.conf)")
	flags.StringVar(&f.keys, "keys", "", "`folder` with the signing keys current, next and previous (default the router's Secret, or with -f the user's own)")
	flags.StringVar(&f.admin, "admin", "", "`address` for /healthz, /readyz and /metrics (default off)")
	command.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return command
}

func (f *runFlags) run(command *cobra.Command) error {
	for _, listener := range f.dataplane.Listen {
		if _, err := transport.ParseListeners(listener); err != nil {
			return misuse{err}
		}
	}
	log := f.logging.logger(command.ErrOrStderr())
	f.dataplane.Log = log
	options := serve.Options{Dataplane: f.dataplane, Admin: f.admin}
	if len(f.source.files) > 0 {
		files := feed.Files{Paths: f.source.files, Stdin: command.InOrStdin(), Namespace: f.source.namespace, Router: f.router, Log: log}
		options.Snapshots, options.Keys = files.Follow, feed.OwnKeys(log)
	} else {
		cluster, err := f.cluster(log)
		if err != nil {
			return err
		}
		options.Snapshots, options.Keys = cluster.Follow, cluster.Keys
	}
	if f.keys != "" {
		options.Keys = feed.KeyFolder(f.keys, log)
	}
	err := serve.Run(command.Context(), options)
	if errors.Is(err, feed.ErrWhichRouter) || errors.Is(err, fs.ErrNotExist) {
		return misuse{err}
	}
	return err
}

func (f *runFlags) cluster(log logr.Logger) (feed.Cluster, error) {
	if f.router == "" {
		return feed.Cluster{}, misusef("give -f to run from files, or --router to run a cluster's SIPRouter")
	}
	config, namespace, err := f.source.connect()
	if err != nil {
		return feed.Cluster{}, err
	}
	client, err := kubernetes.NewForConfig(config)
	return feed.Cluster{Client: client, Namespace: namespace, Router: f.router, Log: log}, err
}
