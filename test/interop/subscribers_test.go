//go:build interop

package interop

import (
	"cmp"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/tandem-ims/tandem/internal/clock"
	"github.com/tandem-ims/tandem/internal/standin/labhss"
	"github.com/tandem-ims/tandem/internal/testing/kubetest"
	"github.com/tandem-ims/tandem/internal/testing/proctest"
	"github.com/tandem-ims/tandem/internal/testing/siptest"
)

const (
	homeDomain = "ims.home.example"
	hssIP      = "127.0.1.40"
)

func passwordOf(number string) string { return "password-of-" + number[1:] }

// hssSubscriber has a number, a password, and InitialFilterCriteria elements.
func hssSubscriber(number, criteria string) labhss.Subscriber {
	return labhss.Subscriber{
		Private: number + "@" + homeDomain, Public: []string{"sip:" + number + "@" + homeDomain, "tel:" + number},
		Password: passwordOf(number), Criteria: criteria,
	}
}

// passwordProfile returns the YAML of a SubscriberProfile with any other fields, and of its numbers' passwords.
func passwordProfile(numbers []string, fields ...string) string {
	var subscribers, passwords []string
	for _, number := range numbers {
		subscribers = append(subscribers, `{number: "`+number+`"}`)
		passwords = append(passwords, `"`+number[1:]+`": `+passwordOf(number))
	}
	fields = append(fields, "credentialsSecretRef: passwords", "subscribers: ["+strings.Join(subscribers, ", ")+"]")
	return siptest.Resource("SubscriberProfile", "phones", strings.Join(fields, ", ")) +
		"---\napiVersion: v1\nkind: Secret\nmetadata: {name: passwords}\nstringData: {" + strings.Join(passwords, ", ") + "}\n"
}

// homeWith is siptest.Home with one more field in the IMSNetwork.
func homeWith(roles, field string) string {
	return strings.Replace(siptest.Home(roles), "domain: ", field+", domain: ", 1)
}

const invokeNeDS = `filterCriteria: [{priority: 1, server: {role: NeDS},
	when: {methods: [INVITE], sessionCases: [TerminatingRegistered, TerminatingUnregistered]}}]`

var imsThenCS = siptest.Resource("DomainSelectionPolicy", "p", `order: IMSThenCS, timeout: 10s, csRouting: {prefix: "996"}`)

// startHSS serves Cx and Sh at hssIP until the test ends.
func startHSS(t *testing.T, subscribers ...labhss.Subscriber) *labhss.HSS {
	t.Helper()
	lab := labhss.New(homeDomain, clock.System(), subscribers...)
	server, err := lab.Listen(hssIP + ":3868")
	kubetest.Must(t, err)
	t.Cleanup(server.Close)
	return lab
}

// sippPhone is a subscriber's handset. Each action is a run of SIPp on one address, and so on one flow.
type sippPhone struct {
	t                 *testing.T
	number, ip, pcscf string
	// sim is SIPp's keyword for AKA. Without it the phone has a password.
	sim string
	// features are the parameters of its Contact.
	features string
}

// registerSIPp registers an hssSubscriber through the P-CSCF at routerIP. To take calls there, start a sippServer on ip.
func registerSIPp(t *testing.T, number, ip string) *sippPhone {
	t.Helper()
	p := &sippPhone{t: t, number: number, ip: ip, pcscf: routerIP}
	p.register(600)
	return p
}

func (p *sippPhone) register(seconds int) {
	p.t.Helper()
	// SIPp takes a keyword from an injection file, but not from -key.
	credentials := cmp.Or(p.sim, "[authentication username="+p.number+"@"+homeDomain+" password="+passwordOf(p.number)+"]")
	sipp(p.t, "register", p.ip, 1, "-s", p.number, "-key", "expires", strconv.Itoa(seconds), "-auth_uri", homeDomain,
		"-key", "features", p.features, "-inf", proctest.Write(p.t, "credentials.csv", "SEQUENTIAL\n"+credentials+"\n"), p.pcscf+":5060").Succeeds()
}

// calls waits until a call to a number has been answered and has ended.
func (p *sippPhone) calls(number string) {
	p.t.Helper()
	sipp(p.t, "dial", p.ip, 1, "-s", number, "-key", "from", p.number, p.pcscf+":5060").Succeeds()
}

// isRefused waits until a call to a number has failed with a status.
func (p *sippPhone) isRefused(number string, status int) {
	p.t.Helper()
	scenario, err := os.ReadFile(proctest.Testdata(p.t, "unanswered.xml"))
	kubetest.Must(p.t, err)
	// SIPp reads no keyword in what it expects.
	file := proctest.Write(p.t, "refused.xml", strings.Replace(string(scenario), `"480"`, strconv.Quote(strconv.Itoa(status)), 1))
	sippFrom(p.t, file, p.ip, 1, "-s", number, "-key", "from", p.number, p.pcscf+":5060").Succeeds()
}
