<?xml version="1.0" encoding="UTF-8"?>
<!-- Registers the number in -s for -key expires seconds, with the credentials in -inf and the Contact parameters in -key features. -->
<scenario name="register">
  <send retrans="500"><![CDATA[
REGISTER sip:ims.home.example SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:[service]@ims.home.example>;tag=r[pid]
To: <sip:[service]@ims.home.example>
Call-ID: [call_id]
CSeq: 1 REGISTER
Contact: <sip:[service]@[local_ip]:[local_port]>[features]
Expires: [expires]
Content-Length: 0

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="401" auth="true"/>
  <!-- Kamailio stores a vector only after it has sent the challenge. -->
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
REGISTER sip:ims.home.example SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:[service]@ims.home.example>;tag=r[pid]
To: <sip:[service]@ims.home.example>
Call-ID: [call_id]
CSeq: 2 REGISTER
Contact: <sip:[service]@[local_ip]:[local_port]>[features]
Expires: [expires]
[field0]
Content-Length: 0

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200"/>
</scenario>
