<?xml version="1.0" encoding="UTF-8"?>
{{- define "register" -}}
REGISTER sip:ims.home.example SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];rport;branch=[branch]
Max-Forwards: 70
From: <sip:{{.Number}}@ims.home.example>;tag=[pid]
To: <sip:{{.Number}}@ims.home.example>
Call-ID: [call_id]
Contact: <sip:phone@[local_ip]:[local_port]>;expires=600
Content-Length: 0
{{- end}}
<scenario name="register">
  <send retrans="500"><![CDATA[
{{template "register" .}}
CSeq: 1 REGISTER

  ]]></send>
{{- if eq .Status 200}}
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
{{template "register" .}}
CSeq: 2 REGISTER
[authentication]

  ]]></send>
  <recv response="200"/>
{{- else}}
  <recv response="{{.Status}}">
    <action><ereg regexp="[0-9]+" search_in="hdr" header="Retry-After:" check_it="true" assign_to="seconds"/></action>
  </recv>
  <Reference variables="seconds"/>
{{- end}}
</scenario>
