package main

import (
	"fmt"
	"net"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/tandem-ims/tandem/internal/app/lab"
)

type labFlags struct {
	logging       logFlags
	listen        string
	firstPort     uint16
	home, visited string
}

func newLabCommand() *cobra.Command {
	f := &labFlags{}
	command := &cobra.Command{
		Use:   "lab",
		Short: "Keep the sample networks running, for a softphone or a test cluster",
		Long: `Run the two sample networks and their stand-in neighbours until interrupted. The passwords are
public and the stand-ins trust anyone, so listen only where that does no harm.

From --first-port on, the ports are: the home router, the visited router, then home's CS gateway, IPX,
HSS (TCP) and ENUM, then the visited network's gateway, media server and push-to-talk server.`,
		Args: cobra.NoArgs,
		RunE: f.with(func(command *cobra.Command, l *lab.Lab, _ []string) error {
			if err := l.Start(); err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Register sip:+447700900100@ims.home.example as 447700900100, with the password %q, over UDP\n"+
				"through %s to be at home, or through %s to roam.\n", lab.Password, l.Home, l.Visited)
			<-command.Context().Done()
			return nil
		}),
	}
	flags := command.PersistentFlags()
	flags.StringVar(&f.listen, "listen", "127.0.0.1", "`IP address` of this process")
	flags.Uint16Var(&f.firstPort, "first-port", 15060, "first `port` of nine in a row")
	flags.StringVar(&f.home, "home", "", "`host:port` of the home router (default that of the lab itself)")
	flags.StringVar(&f.visited, "visited", "", "`host:port` of the visited router (default that of the lab itself)")
	f.logging.register(command)
	flags.AddFlagSet(command.Flags()) // the log flags hold for the parts too
	command.AddCommand(f.parts()...)
	return command
}

func (f *labFlags) parts() []*cobra.Command {
	return []*cobra.Command{{
		Use: "neighbours", Short: "Run only the stand-in neighbours, for routers that run elsewhere", Args: cobra.NoArgs,
		RunE: f.with(func(command *cobra.Command, l *lab.Lab, _ []string) error {
			if err := l.StartNeighbours(); err != nil {
				return err
			}
			fmt.Fprintln(command.OutOrStdout(), "The neighbours are listening on", f.listen)
			<-command.Context().Done()
			return nil
		}),
	}, {
		Use: "calls", Short: "Register phones with a running lab, and place the sample calls", Args: cobra.NoArgs,
		RunE: f.with(func(command *cobra.Command, l *lab.Lab, _ []string) error {
			return l.PlaceCalls(command.Context(), command.OutOrStdout(), l.Gateway.Addr())
		}),
	}, {
		Use: "yaml home|visited", Short: "Print one of the sample networks", ValidArgs: []string{"home", "visited"},
		Args: cobra.MatchAll(between(1, 1, "give home or visited"), cobra.OnlyValidArgs),
		RunE: f.with(func(command *cobra.Command, l *lab.Lab, args []string) error {
			yaml, err := l.YAML(args[0])
			if err == nil {
				_, err = command.OutOrStdout().Write(yaml)
			}
			return err
		}),
	}}
}

// with gives a command the lab that the flags describe.
func (f *labFlags) with(run func(*cobra.Command, *lab.Lab, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		ip, err := netip.ParseAddr(f.listen)
		if err != nil || ip.IsUnspecified() {
			return misusef("--listen %q: give one IP address of this machine", f.listen)
		}
		plan := lab.NewPlan(ip, f.firstPort)
		for router, given := range map[*netip.AddrPort]string{&plan.Home: f.home, &plan.Visited: f.visited} {
			if given == "" {
				continue
			}
			address, err := net.ResolveUDPAddr("udp", given)
			if err != nil {
				return fmt.Errorf("finding the router %s: %w", given, err)
			}
			*router = netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), address.AddrPort().Port())
		}
		l := lab.New(plan, f.logging.logger(command.ErrOrStderr()))
		defer l.Close()
		return run(command, l, args)
	}
}
