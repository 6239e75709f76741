<?xml version="1.0" encoding="UTF-8"?>
{{- define "reply" -}}
[last_Via:]
[last_From:]
[last_Call-ID:]
To:[$to];tag=[pid]-[call_number]
{{- end}}
<scenario name="callee">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp="^INVITE ([^ ]+)" search_in="msg" assign_to="line,uri"/>
      <ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/>
      <ereg regexp=".*" search_in="hdr" header="From:" assign_to="from"/>
      <ereg regexp="Via:.*z9hG4bK[^[:cntrl:]]*" search_in="msg" assign_to="vias"/>
      <ereg regexp="Record-Route: .sip:([^@>]*@)?([0-9.]+)" search_in="msg" assign_to="line,user,router"/>
      <log message="invited [$uri]"/>
    </action>
  </recv>
  <send><![CDATA[
SIP/2.0 180 Ringing
{{template "reply"}}
[last_Record-Route:]
[last_CSeq:]
Contact: <sip:callee@[local_ip]:[local_port]>
Content-Length: 0

  ]]></send>

{{- if eq .Ending "cancelled"}}
  <recv request="CANCEL"/>
  <send><![CDATA[
SIP/2.0 200 OK
{{template "reply"}}
[last_CSeq:]
Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
SIP/2.0 487 Request Terminated
[$vias]
[last_From:]
[last_Call-ID:]
To:[$to];tag=[pid]-[call_number]
CSeq: 1 INVITE
Content-Length: 0

  ]]></send>
  <recv request="ACK"/>

{{- else}}
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
SIP/2.0 200 OK
{{template "reply"}}
[last_Record-Route:]
[last_CSeq:]
Contact: <sip:callee@[local_ip]:[local_port]>
Content-Length: 0

  ]]></send>
  <recv request="ACK"><action><log message="answered [call_id]"/></action></recv>

{{- if eq .Ending "callee-cued"}}
  <!-- SIPp would send to where the INVITE came from, and not by Record-Route. -->
  <recv request="INFO"><action><setdest host="[$router]" port="5060" protocol="udp"/></action></recv>
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];rport;branch=[branch]
[routes]
Max-Forwards: 70
From:[$to];tag=[pid]-[call_number]
To:[$from]
Call-ID: [call_id]
CSeq: 1 BYE
Content-Length: 0

  ]]></send>
  <recv response="200"/>
{{- else}}
{{template "answer-bye.xml"}}
{{- end}}
{{- end}}
  <nop><action><log message="ended [call_id]"/></action></nop>
  <Reference variables="line,from,vias,user,router"/>
  <!-- Stay to answer a retransmission. -->
  <timewait milliseconds="2000"/>
</scenario>
