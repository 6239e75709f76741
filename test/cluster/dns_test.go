//go:build cluster

package cluster_test

import (
	"context"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tandem-ims/tandem/internal/cluster/kube"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
)

func connect(t testing.TB) client.Client {
	config, err := clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG"))
	kubetest.Must(t, err)
	config.QPS = -1
	api, err := client.New(config, client.Options{Scheme: kube.Scheme()})
	kubetest.Must(t, err)
	return api
}

// serveDNS stands in for the cluster's DNS, with address records for each Service.
func serveDNS(t testing.TB) {
	api := connect(t)
	socket, err := net.ListenPacket("udp", "10.250.0.1:53")
	kubetest.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	go dns.ActivateAndServe(nil, socket, dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) { //nolint:errcheck // it ends with the socket
		question, reply := query.Question[0], new(dns.Msg).SetReply(query)
		reply.Authoritative = true
		addresses := addressesOf(t.Context(), api, question.Name)
		if len(addresses) == 0 {
			reply.Rcode = dns.RcodeNameError
		} else if question.Qtype == dns.TypeA {
			for _, address := range addresses {
				header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 5}
				reply.Answer = append(reply.Answer, &dns.A{Hdr: header, A: net.ParseIP(address)})
			}
		}
		_ = w.WriteMsg(reply)
	}))
}

// addressesOf returns a Service's address, or its pods' if it is headless.
func addressesOf(ctx context.Context, api client.Client, domain string) (addresses []string) {
	host, isService := strings.CutSuffix(domain, ".svc.cluster.local.")
	name, namespace, _ := strings.Cut(host, ".")
	var service corev1.Service
	if !isService || strings.Count(host, ".") != 1 || api.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, &service) != nil {
		return nil
	}
	if service.Spec.ClusterIP != corev1.ClusterIPNone {
		return []string{service.Spec.ClusterIP}
	}
	var pods corev1.PodList
	_ = api.List(ctx, &pods, client.InNamespace(namespace), client.MatchingLabels(service.Spec.Selector)) // a failure is an empty answer
	for _, pod := range pods.Items {
		if pod.Status.PodIP != "" {
			addresses = append(addresses, pod.Status.PodIP)
		}
	}
	return addresses
}
