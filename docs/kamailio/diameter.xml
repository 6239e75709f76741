<?xml version="1.0" encoding="UTF-8"?>
<!-- Kamailio's Diameter identity, and its HSS. 16777216 is Cx. -->
<DiameterPeer FQDN="scscf.ims.home.example" Realm="ims.home.example" Vendor_Id="10415" Product_Name="Kamailio"
    AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="10" Workers="2" QueueLength="32"
    TransactionTimeout="5" SessionsHashSize="128">
  <Peer FQDN="127.0.1.40" Realm="ims.home.example" port="3868"/>
  <Auth id="16777216" vendor="10415"/>
  <DefaultRoute FQDN="127.0.1.40" metric="10"/>
</DiameterPeer>
