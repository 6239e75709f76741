package ifc

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

const untidyProfile = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- exported -->
<cx:IMSSubscription xmlns:cx="urn:example">
  <PrivateID> alice@home.example </PrivateID>
  <Vendor><PrivateID>not this</PrivateID></Vendor>
  <ServiceProfile>
    <PublicIdentity><BarringIndication>true</BarringIndication><Identity>sip:001@home.example</Identity></PublicIdentity>
    <PublicIdentity>
      <Identity>
        tel:+447700900101
      </Identity>
      <Extension><IdentityType>0</IdentityType></Extension>
    </PublicIdentity>
    <InitialFilterCriteria>
      <Vendor><Priority>high</Priority></Vendor>
      <Priority>20</Priority>
      <TriggerPoint>
        <ConditionTypeCNF>1</ConditionTypeCNF>
        <SPT><Group>1</Group><Group>0</Group><Method>register</Method>
          <Extension><RegistrationType>0</RegistrationType><RegistrationType>2</RegistrationType></Extension></SPT>
        <SPT><ConditionNegated>1</ConditionNegated><SessionCase>4</SessionCase><Extension/></SPT>
        <SPT><Group>1</Group><SIPHeader><Header>Accept-Contact</Header><Content>*</Content></SIPHeader></SPT>
        <SPT><Group>2</Group><SessionDescription><Line>m</Line><Content><![CDATA[^video]]></Content></SessionDescription></SPT>
        <SPT><Group>2</Group><Method/><RequestURI>example</RequestURI></SPT>
      </TriggerPoint>
      <ApplicationServer>
        <ServerName>sip:as.example;lr</ServerName><DefaultHandling>1</DefaultHandling><ServiceInfo>caf` + "\xe9" + ` &amp; bar</ServiceInfo>
        <Extension><IncludeRegisterRequest/><IncludeRegisterResponse>0</IncludeRegisterResponse></Extension>
      </ApplicationServer>
      <ProfilePartIndicator>1</ProfilePartIndicator>
    </InitialFilterCriteria>
    <Criteria>
      <InitialFilterCriteria><Priority>3</Priority><TriggerPoint/><ApplicationServer><ServerName>sip:a</ServerName></ApplicationServer></InitialFilterCriteria>
      <InitialFilterCriteria><Priority>3</Priority><ApplicationServer><ServerName>sip:b</ServerName><IncludeRegisterResponse/></ApplicationServer></InitialFilterCriteria>
    </Criteria>
  </ServiceProfile>
  <ServiceProfile><PublicIdentity><Identity>sip:work@home.example</Identity></PublicIdentity></ServiceProfile>
</cx:IMSSubscription>` + "\x00"

// storedProfile is in state stores, so every later release must read it.
const storedProfile = `{"privateID": "alice@home.example", "profiles": [
  {"identities": [{"uri": "sip:001@home.example", "barred": true}, {"uri": "tel:+447700900101"}], "criteria": [
    {"priority": 3, "server": {"uri": "sip:a"}},
    {"priority": 4, "server": {"uri": "sip:b"}, "includeRegisterResponse": true},
    {"priority": 20, "part": "Unregistered", "server": {"uri": "sip:as.example;lr"}, "terminate": true,
     "serviceInfo": "café & bar", "includeRegisterRequest": true, "trigger": {"cnf": true, "groups": [
      [{"method": "REGISTER", "registrationTypes": ["Initial", "Deregistration"]}, {"negated": true, "sessionCase": "OriginatingAfterDiversion"}],
      [{"method": "REGISTER", "registrationTypes": ["Initial", "Deregistration"]}, {"header": "Accept-Contact", "content": ".*"}],
      [{"sdpLine": "m", "content": "^video"}, {"requestURI": "example"}]]}}]},
  {"identities": [{"uri": "sip:work@home.example"}]}]}`

func TestAnUntidyProfileIsRead(t *testing.T) {
	var want *Subscription
	if err := json.Unmarshal([]byte(storedProfile), &want); err != nil {
		t.Fatal(err)
	}
	got, err := Parse([]byte(untidyProfile))
	if err != nil || !reflect.DeepEqual(got, want) {
		encoded, _ := json.Marshal(got)
		t.Fatalf("got %s (%v)", encoded, err)
	}
	if _, profile := got.Find(func(uri string) bool { return strings.Contains(uri, "work") }); profile != &got.Profiles[1] || len(got.Identities()) != 3 {
		t.Error("the second profile's identity is not in the set")
	}
}

func withProfile(elements string) string {
	return "<IMSSubscription><ServiceProfile><PublicIdentity><Identity>sip:a@b</Identity></PublicIdentity>" + elements + "</ServiceProfile></IMSSubscription>"
}

func withCriterion(elements string) string {
	return withProfile("<InitialFilterCriteria>" + elements + "</InitialFilterCriteria>")
}

func withTrigger(elements string) string {
	return withCriterion("<Priority>1</Priority><TriggerPoint>" + elements + "</TriggerPoint><ApplicationServer><ServerName>sip:as</ServerName></ApplicationServer>")
}

func TestAMalformedProfileSaysWhy(t *testing.T) {
	withPoint := func(elements string) string { return withTrigger("<SPT>" + elements + "</SPT>") }
	for _, test := range [][2]string{
		{"", "no IMSSubscription"},
		{"<IMSSubscription>", "XML cannot be read"},
		{`<?xml version="1.0" encoding="EBCDIC"?><a/>`, "only UTF-8"},
		{`<!DOCTYPE a [<!ENTITY x SYSTEM "other.xml">]><a>&x;</a>`, "&x;"},
		{strings.Repeat("<a>", 100), "nested more than"},
		{withProfile(strings.Repeat(" ", 1<<20)), "the limit is"},
		{"<IMSSubscription/>", "no ServiceProfile"},
		{"<IMSSubscription><ServiceProfile/></IMSSubscription>", "no PublicIdentity"},
		{withProfile("<PublicIdentity><Identity>sip:a@b&#13;&#10;X: y</Identity></PublicIdentity>"), `Identity "sip:a@b\r\nX: y" is not`},
		{withProfile("<PublicIdentity><BarringIndication>yes</BarringIndication><Identity>tel:+1</Identity></PublicIdentity>"), `BarringIndication is "yes"`},
		{withProfile("<Extension><SharedIFCSetID>4</SharedIFCSetID></Extension>"), "shared filter criteria"},
		{withCriterion("<Priority>-1</Priority>"), `ServiceProfile 1: InitialFilterCriteria 1: Priority is "-1"`},
		{withCriterion("<Priority>1</Priority>"), `ServerName "" is not`},
		{withCriterion("<Priority>1</Priority><ApplicationServer><ServerName>sip:as?Route=x</ServerName></ApplicationServer>"), "ServerName"},
		{withTrigger(strings.Repeat("<SPT><Method>A</Method></SPT>", 2)), "no ConditionTypeCNF"},
		{withPoint(""), "exactly one of"},
		{withPoint("<Method>INVITE</Method><SessionCase>0</SessionCase>"), "exactly one of"},
		{withPoint("<SessionCase>5</SessionCase>"), "from 0 to 4"},
		{withPoint("<RequestURI>(</RequestURI>"), `RequestURI "(" is not a regular expression`},
		{withPoint("<RequestURI>" + strings.Repeat("a", 2000) + "</RequestURI>"), "longer than"},
		{withPoint("<Method>A</Method>" + strings.Repeat("<Group>1</Group>", 3000)), "more than 2048 conditions"},
	} {
		if _, err := Parse([]byte(test[0])); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%.200s gave %v, want %q", test[0], err, test[1])
		}
	}
}

func FuzzWhatParsesSurvivesTheStore(f *testing.F) {
	f.Add([]byte(untidyProfile))
	f.Add([]byte(withTrigger("<SPT><Method>INVITE</Method></SPT>")))
	f.Fuzz(func(t *testing.T, document []byte) {
		parsed, err := Parse(document)
		if err != nil {
			return
		}
		var restored *Subscription
		stored, _ := json.Marshal(parsed)
		if err := json.Unmarshal(stored, &restored); err != nil || !reflect.DeepEqual(parsed, restored) {
			t.Errorf("%s came back as %+v (%v)", stored, restored, err)
		}
	})
}
