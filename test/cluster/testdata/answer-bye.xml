  <!-- SIPp would answer to the address with which the call began, and not by Via. -->
  <recv request="BYE">
    <action>
      <ereg regexp="Via: SIP/2.0/UDP ([0-9.]+)" search_in="msg" assign_to="via,sender"/>
      <setdest host="[$sender]" port="5060" protocol="udp"/>
    </action>
  </recv>
  <Reference variables="via"/>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

  ]]></send>
