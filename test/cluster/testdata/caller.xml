<?xml version="1.0" encoding="UTF-8"?>
{{- define "route"}}Route: <sip:{{.Role}}@[remote_ip];lr>{{if ne .Role "vcscf"}}, <sip:odi@192.0.2.11:{{.Port}};lr;transport=udp>{{end}}{{end}}
{{- define "call" -}}
Max-Forwards: 70
From: <sip:+3363998[call_number]@ims.partner.example>;tag=[pid]-[call_number]
Call-ID: [call_id]
{{- end}}
{{- define "via"}}Via: SIP/2.0/UDP [local_ip]:[local_port];rport;branch=z9hG4bK-[pid]-[call_number]-{{.}}{{end}}
<scenario name="caller">
  <send retrans="500"><![CDATA[
INVITE sip:{{.Number}}@ims.home.example;user=phone SIP/2.0
{{template "via" "invite"}}
{{template "route" .}}
{{template "call"}}
To: <tel:{{.Number}}>
CSeq: 1 INVITE
Contact: <sip:caller@[local_ip]:[local_port]>
P-Asserted-Identity: <sip:+3363998[call_number]@ims.partner.example>, <tel:+3363998[call_number]>
{{if eq .Role "vcscf"}}Feature-Caps: *;+g.3gpp.loopback{{else}}P-Served-User: <tel:{{.Number}}>;sescase=term;regstate=reg{{end}}
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 {{or .Media "[local_ip]"}}
t=0 0
m=audio 40000 RTP/AVP 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180"/>

{{- if eq .Ending "cancelled"}}
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
CANCEL sip:{{.Number}}@ims.home.example;user=phone SIP/2.0
{{template "via" "invite"}}
{{template "route" .}}
{{template "call"}}
To: <tel:{{.Number}}>
CSeq: 1 CANCEL
Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <recv response="487"/>
  <send><![CDATA[
ACK sip:{{.Number}}@ims.home.example;user=phone SIP/2.0
{{template "via" "invite"}}
{{template "route" .}}
{{template "call"}}
[last_To:]
CSeq: 1 ACK
Content-Length: 0

  ]]></send>

{{- else}}
  <recv response="200" rrs="true"/>
  <send><![CDATA[
ACK [next_url] SIP/2.0
{{template "via" "ack"}}
[routes]
{{template "call"}}
To: <tel:{{.Number}}>[peer_tag_param]
CSeq: 1 ACK
Content-Length: 0

  ]]></send>

{{- if eq .Ending "callee-cued"}}
{{template "answer-bye.xml"}}
{{- else}}
  {{if eq .Ending "caller-cued"}}<recv request="INFO"/>{{else}}<pause milliseconds="1000"/>{{end}}
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
{{template "via" "bye"}}
[routes]
{{template "call"}}
To: <tel:{{.Number}}>[peer_tag_param]
CSeq: 2 BYE
Content-Length: 0

  ]]></send>
  <recv response="200"/>
{{- end}}
{{- end}}
  <nop><action><log message="ended [call_id]"/></action></nop>
  <timewait milliseconds="2000"/>
</scenario>
