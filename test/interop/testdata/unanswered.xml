<?xml version="1.0" encoding="UTF-8"?>
<!-- A registered phone, whose number is -key from, calls somebody who cannot be reached. -->
<scenario name="unanswered">
  <send retrans="500"><![CDATA[
INVITE sip:[service]@ims.home.example;user=phone SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK[pid]-[call_number]
Max-Forwards: 70
From: <sip:[from]@ims.home.example>;tag=c[call_number]
To: <sip:[service]@ims.home.example>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:[local_ip]:[local_port];transport=[transport]>
Content-Length: 0

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="480"/>
  <send><![CDATA[
ACK sip:[service]@ims.home.example;user=phone SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK[pid]-[call_number]
Max-Forwards: 70
From: <sip:[from]@ims.home.example>;tag=c[call_number]
To: <sip:[service]@ims.home.example>[peer_tag_param]
Call-ID: [call_id]
CSeq: 1 ACK
Content-Length: 0

  ]]></send>
</scenario>
