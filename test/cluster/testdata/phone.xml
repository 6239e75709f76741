<?xml version="1.0" encoding="UTF-8"?>
{{- define "phone" -}}
Max-Forwards: 70
From: <sip:{{.Number}}@ims.home.example>;tag=[pid]
Call-ID: [call_id]
Content-Length: 0
{{- end}}
<scenario name="phone">
  <send retrans="500"><![CDATA[
INVITE tel:+15550100 SIP/2.0
{{template "via" "invite"}}
{{template "phone" .}}
To: <tel:+15550100>
CSeq: 1 INVITE
Contact: <sip:phone@[local_ip]:[local_port]>

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="{{.Status}}" rrs="true"/>
{{- if eq .Status 200}}
  <send><![CDATA[
ACK [next_url] SIP/2.0
{{template "via" "ack"}}
[routes]
{{template "phone" .}}
To: <tel:+15550100>[peer_tag_param]
CSeq: 1 ACK

  ]]></send>
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
{{template "via" "bye"}}
[routes]
{{template "phone" .}}
To: <tel:+15550100>[peer_tag_param]
CSeq: 2 BYE

  ]]></send>
  <recv response="200"/>
{{- else}}
  <send><![CDATA[
ACK tel:+15550100 SIP/2.0
{{template "via" "invite"}}
{{template "phone" .}}
[last_To:]
CSeq: 1 ACK

  ]]></send>
{{- end}}
</scenario>
