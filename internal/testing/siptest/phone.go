package siptest

import (
	"strings"

	"github.com/tandem-ims/tandem/dataplane/sim"
	"github.com/tandem-ims/tandem/internal/wire/message"
)

// Password is every subscriber's in a Profile.
const Password = "correct horse"

// Profile returns the YAML of a profile, and of a Secret with its subscribers' passwords.
func Profile(name string, numbers []string, fields ...string) string {
	var subscribers, passwords []string
	for _, number := range numbers {
		number, more, _ := strings.Cut(number, " ")
		subscribers = append(subscribers, `{number: "`+number+`", `+more+`}`)
		passwords = append(passwords, `"`+number[1:]+`": `+Password)
	}
	fields = append(fields, "credentialsSecretRef: "+name, "subscribers: ["+strings.Join(subscribers, ", ")+"]")
	return Resource("SubscriberProfile", name, strings.Join(fields, ", ")) +
		"---\napiVersion: v1\nkind: Secret\nmetadata: {name: " + name + "}\nstringData: {" + strings.Join(passwords, ", ") + "}\n"
}

// Phone is a party with an account at ims.home.example.
type Phone struct {
	*Party
	sim.Account
}

// Phone adds a handset that has not registered yet.
func (w *World) Phone(number, address string) *Phone {
	const domain = "ims.home.example"
	p := &Phone{w.Party(address), sim.Account{Identity: "sip:" + number + "@" + domain, Domain: domain, Username: number[1:], Password: Password}}
	p.From = p.Identity
	return p
}

// Challenge sends a REGISTER with no answer in it, and returns it. Lines edit it as in Build.
func (p *Phone) Challenge(lines ...string) *Message {
	return p.Send(p.finish(p.Account.Register(p.address(), 3600), lines))
}

// Answer sends a REGISTER again with the answer to its challenge, and returns it.
func (p *Phone) Answer(register, challenge *Message) *Message {
	p.world.T.Helper()
	again, err := p.Account.Answer(register.Message, challenge.Message)
	if err != nil {
		p.world.T.Fatalf("%v in:\n%s", err, challenge.Text)
	}
	return p.Resend(again)
}

// Resend sends a request as a new transaction.
func (p *Party) Resend(request *message.Message) *Message {
	request = request.Clone()
	request.Remove(message.Via)
	return p.Send(p.finish(request, nil))
}

// TryRegister answers the challenge to a REGISTER, and leaves the outcome to be expected.
func (p *Phone) TryRegister(lines ...string) *Message {
	p.world.T.Helper()
	return p.Answer(p.Challenge(lines...), p.Expect("401"))
}

// Register registers, forgets the decisions that this took, and returns the 200.
func (p *Phone) Register(lines ...string) *Message {
	p.world.T.Helper()
	p.TryRegister(lines...)
	p.world.Decisions = nil
	return p.Expect("200")
}

// Connect calls a URI that a party answers, and returns the two ends of the dialog and the INVITE as it arrived.
func (p *Party) Connect(uri string, callee *Party, lines ...string) (ours, theirs *sim.Dialog, invite *Message) {
	p.world.T.Helper()
	p.Invite(uri, lines...)
	invite = callee.Expect(message.Invite)
	callee.Reply(invite, 200)
	ours = sim.CallerDialog(p.Expect("200").Message)
	p.Within(ours, message.Ack)
	callee.Expect(message.Ack)
	return ours, sim.CalleeDialog(invite.Message, callee.Tag), invite
}

// Exchange checks that a request in a dialog gets across, and its answer back. It returns the request.
func (p *Party) Exchange(dialog *sim.Dialog, method string, other *Party) *Message {
	p.world.T.Helper()
	p.Within(dialog, method)
	request := other.Expect(method)
	other.Reply(request, 200)
	p.Expect("200")
	return request
}

// HandBack returns a request along its Route set as a proxying application server would.
func (p *Party) HandBack(request *Message, uri string, lines ...string) *Message {
	back := request.Clone()
	back.ReplaceFirst(message.Route, "")
	back.URI = uri
	p.finish(back, lines)
	return p.Send(back)
}

// Relay passes a response on towards whoever sent the request that HandBack returned.
func (p *Party) Relay(response *Message) {
	onward := response.Clone()
	onward.ReplaceFirst(message.Via, "")
	p.SendText(onward.String())
}
