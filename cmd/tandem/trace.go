package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/tandem-ims/tandem/internal/app/trace"
	"github.com/tandem-ims/tandem/internal/router/monitor"
	"github.com/tandem-ims/tandem/internal/text/terminal"
)

type traceFlags struct {
	cluster                      clusterFlags
	output                       choice
	number, router, admin, token string
	duration                     time.Duration
}

func newTraceCommand() *cobra.Command {
	var f traceFlags
	command := &cobra.Command{
		Use:   "trace --number NUMBER",
		Short: "Show live calls from and to a number, with each decision",
		Long: `Trace shows what every router process does with the requests from or for a number, until it is interrupted.
In a cluster it needs the rights of the role tandem-tracer. A router that runs from files needs --trace-token.`,
		Example: `  tandem trace -n home --number +447700900101
  tandem trace -n home --number 112 --duration 10m -o json
  tandem trace --admin 127.0.0.1:8080 --token trace.token --number 07700900101`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	f.cluster.register(command, "namespace of the routers")
	f.output.register(command, "output", "o", "format of the events", "text", "json")
	flags := command.Flags()
	flags.StringVar(&f.number, "number", "", "the calling or called `number`, in international or national form")
	flags.StringVar(&f.router, "router", "", "`name` of the only SIPRouter to trace (default all)")
	flags.DurationVar(&f.duration, "duration", 0, "how long to trace (default until interrupted)")
	flags.StringVar(&f.admin, "admin", "", "in place of a cluster, the --admin `address:port` of one process")
	flags.StringVar(&f.token, "token", "", "with --admin, a `file` with that process's --trace-token")
	cobra.CheckErr(command.MarkFlagRequired("number"))
	command.MarkFlagsRequiredTogether("admin", "token")
	command.MarkFlagsMutuallyExclusive("admin", "router")
	return command
}

func (f *traceFlags) run(command *cobra.Command) error {
	number, err := monitor.ParseNumber(f.number)
	if err != nil {
		return misuse{err}
	}
	ctx, stop := context.WithCancel(command.Context())
	defer stop()
	if f.duration < 0 {
		return misusef("--duration cannot be negative")
	} else if f.duration > 0 {
		defer time.AfterFunc(f.duration, stop).Stop()
	}
	out := &tracePrinter{events: command.OutOrStdout(), notes: command.ErrOrStderr(), asJSON: f.output.value == "json", stop: stop}
	if err := f.follow(ctx, number, out); err != nil {
		return err
	}
	return out.err
}

func (f *traceFlags) follow(ctx context.Context, number string, out trace.Output) error {
	if f.admin == "" {
		config, namespace, err := f.cluster.connect()
		if err != nil {
			return err
		}
		return trace.Cluster{Config: config, Namespace: namespace, Router: f.router}.Follow(ctx, number, out)
	}
	if _, _, err := net.SplitHostPort(f.admin); err != nil {
		return misusef("--admin %q: give a host and a port, such as 127.0.0.1:8080", f.admin)
	}
	token, err := trace.ReadToken(f.token)
	if err != nil {
		return misusef("--token: %w", err)
	}
	return trace.FollowProcess(ctx, f.admin, token, number, out)
}

// tracePrinter stops the trace once its events cannot be written.
type tracePrinter struct {
	events, notes io.Writer
	asJSON        bool
	stop          func()

	mutex sync.Mutex
	err   error
}

func (p *tracePrinter) Event(event monitor.Event) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case p.err != nil:
	case p.asJSON:
		p.err = json.NewEncoder(p.events).Encode(event)
	default:
		_, p.err = fmt.Fprintln(p.events, trace.Line(event))
	}
	if p.err != nil {
		p.stop()
	}
}

func (p *tracePrinter) Note(format string, args ...any) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	fmt.Fprintln(p.notes, terminal.Text(fmt.Sprintf(format, args...)))
}
