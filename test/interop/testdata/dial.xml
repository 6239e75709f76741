<?xml version="1.0" encoding="UTF-8"?>
<!-- A registered phone, whose number is -key from, calls, is answered, and hangs up. -->
<scenario name="dial">
  <send retrans="500"><![CDATA[
INVITE sip:[service]@ims.home.example;user=phone SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:[from]@ims.home.example>;tag=c[call_number]
To: <sip:[service]@ims.home.example>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:[local_ip]:[local_port];transport=[transport]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP[media_ip_type] [media_ip]
s=-
c=IN IP[media_ip_type] [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: <sip:[from]@ims.home.example>;tag=c[call_number]
To: <sip:[service]@ims.home.example>[peer_tag_param]
Call-ID: [call_id]
CSeq: 1 ACK
Content-Length: 0

  ]]></send>
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: <sip:[from]@ims.home.example>;tag=c[call_number]
To: <sip:[service]@ims.home.example>[peer_tag_param]
Call-ID: [call_id]
CSeq: 2 BYE
Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
