//go:build cluster

package cluster_test

import (
	"net"
	"os"
	"strings"
	"testing"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/internal/kube"
	"github.com/tandem-ims/tandem/internal/kubetest"
)

func connect(t testing.TB) client.Client {
	config, err := clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG"))
	kubetest.Must(t, err)
	config.QPS = -1
	api, err := client.New(config, client.Options{Scheme: kube.Scheme()})
	kubetest.Must(t, err)
	return api
}

// serveDNS stands in for the cluster's DNS, with an address record for each Service.
func serveDNS(t testing.TB) {
	api := connect(t)
	socket, err := net.ListenPacket("udp", "10.250.0.1:53")
	kubetest.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	go dns.ActivateAndServe(nil, socket, dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) { //nolint:errcheck // it ends with the socket
		question, reply, service := query.Question[0], new(dns.Msg).SetReply(query), &corev1.Service{}
		reply.Authoritative = true
		host, isService := strings.CutSuffix(question.Name, ".svc.cluster.local.")
		name, namespace, _ := strings.Cut(host, ".")
		switch {
		case !isService || api.Get(t.Context(), client.ObjectKey{Namespace: namespace, Name: name}, service) != nil:
			reply.Rcode = dns.RcodeNameError
		case question.Qtype == dns.TypeA:
			header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 5}
			reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.ParseIP(service.Spec.ClusterIP)}}
		}
		_ = w.WriteMsg(reply)
	}))
}
