<!-- For each subscriber's ServiceProfile in the HSS. -->

<!-- IBAS, for every call that the subscriber makes or gets. -->
<InitialFilterCriteria>
  <Priority>10</Priority>
  <TriggerPoint>
    <ConditionTypeCNF>1</ConditionTypeCNF>
    <SPT><Group>0</Group><Method>INVITE</Method></SPT>
  </TriggerPoint>
  <ApplicationServer>
    <ServerName>sip:ibas@127.0.1.1:5060</ServerName>
    <DefaultHandling>0</DefaultHandling>
  </ApplicationServer>
</InitialFilterCriteria>

<!-- NeDS, last: for registrations, and for calls to the subscriber whether registered (1) or not (2). -->
<InitialFilterCriteria>
  <Priority>100</Priority>
  <TriggerPoint>
    <ConditionTypeCNF>0</ConditionTypeCNF>
    <SPT><Group>0</Group><Method>REGISTER</Method></SPT>
    <SPT><Group>1</Group><Method>INVITE</Method></SPT>
    <SPT><Group>1</Group><SessionCase>1</SessionCase></SPT>
    <SPT><Group>2</Group><Method>INVITE</Method></SPT>
    <SPT><Group>2</Group><SessionCase>2</SessionCase></SPT>
  </TriggerPoint>
  <ApplicationServer>
    <ServerName>sip:neds@127.0.1.1:5060</ServerName>
    <DefaultHandling>0</DefaultHandling>
  </ApplicationServer>
</InitialFilterCriteria>
