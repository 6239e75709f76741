# Routers' series are expected to have the labels namespace and router, which the chart's PodMonitor adds.
groups:
  - name: tandem-calls
    rules:
      - alert: TandemEmergencyCallFailed
        expr: sum by (namespace, router, role) (increase(tandem_emergency_calls_total{outcome=~"failed|rejected|unavailable|busy"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: An emergency call has failed at {{ $labels.role }} in {{ $labels.namespace }}/{{ $labels.router }}.
          description: Run tandem status for the emergency peers' health, and tandem trace --number 112 to see the next one.
      - alert: TandemCallsFailing
        expr: |
          sum by (namespace, router, role) (rate(tandem_calls_total{outcome="failed"}[5m]))
            / sum by (namespace, router, role) (rate(tandem_calls_total[5m])) > 0.05
          and sum by (namespace, router, role) (increase(tandem_calls_total{outcome="failed"}[5m])) >= 5
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls fail at {{ $labels.role }} in {{ $labels.namespace }}/{{ $labels.router }}."
          description: They end with 5xx, 408, 482 or 483. Run tandem status, and see which reasons have risen in tandem_decisions_total.
      - alert: TandemCallsLooping
        expr: sum by (namespace, router) (increase(tandem_loops_stopped_total{reason=~"loop|too_many_hops|gateway_loop|return_inhibited"}[10m])) >= 3
        labels: {severity: warning}
        annotations:
          summary: Calls are going round in circles through {{ $labels.namespace }}/{{ $labels.router }}, and are being stopped.
          description: Run tandem check to find the loop. If it finds none, a neighbour hands back calls that it should end.
      - alert: TandemRoutingSlow
        expr: histogram_quantile(0.99, sum by (namespace, router, role, le) (rate(tandem_routing_duration_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Calls wait over half a second at {{ $labels.role }} in {{ $labels.namespace }}/{{ $labels.router }}.
          description: A lookup is slow. Check the state store, the HSS, ENUM and DNS, and whether the pods' CPU is throttled.
  - name: tandem-routers
    rules:
      - alert: TandemRouterGone
        expr: |
          count by (namespace, router) (last_over_time(tandem_snapshot_info[1h]))
            unless count by (namespace, router) (tandem_snapshot_info)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No process of {{ $labels.namespace }}/{{ $labels.router }} is routing, or none can be scraped.
          description: Run tandem status, and look at the pods. If the router was removed on purpose, this ends within an hour.
      - alert: TandemPeerDown
        expr: max by (namespace, router, peer) (tandem_peer_addresses{state="up"}) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No process of {{ $labels.namespace }}/{{ $labels.router }} can reach the peer {{ $labels.peer }}.
          description: Calls for it fail or take a fallback. tandem status names the addresses.
      - alert: TandemPeerImpaired
        expr: |
          max by (namespace, router, peer) (tandem_peer_addresses{state="down"}) > 0
          and max by (namespace, router, peer) (tandem_peer_addresses{state="up"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An address of the peer {{ $labels.peer }} is down for {{ $labels.namespace }}/{{ $labels.router }}.
          description: tandem status names it, and the processes that find it so.
      - alert: TandemSS7PeerDown
        expr: max by (namespace, router, peer) (tandem_ss7_associations) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No process of {{ $labels.namespace }}/{{ $labels.router }} has an association with the SS7 peer {{ $labels.peer }}.
          description: Questions about incoming calls cannot pass between them. Check the peer, and the IMSNetwork's ss7.
      - alert: TandemStoreFailing
        expr: sum by (namespace, router) (rate(tandem_store_errors_total[2m])) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: The state store is failing {{ $labels.namespace }}/{{ $labels.router }}.
          description: Requests that need registrations fail. Check the server, and the IMSNetwork's stateStore.
      - alert: TandemOverloaded
        expr: sum by (namespace, router) (increase(tandem_refused_messages_total{reason="overload"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.router }} is turning new requests away."
          description: Add replicas or CPU, or find who is flooding it.
      - alert: TandemInternalError
        expr: sum by (namespace, router) (increase(tandem_refused_messages_total{reason="internal_error"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A bug in Tandem has failed a message in {{ $labels.namespace }}/{{ $labels.router }}.
          description: The router's log has the stack. Please report it.
      - alert: TandemCallRecordsLost
        expr: sum by (namespace, router) (increase(tandem_call_records_lost_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.router }} has lost call records."
          description: The disk is full, or whatever reads the records has stalled.
      - alert: TandemHEPLost
        expr: sum by (namespace, router) (rate(tandem_hep_lost_total[5m])) > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: Messages of {{ $labels.namespace }}/{{ $labels.router }} are not reaching the HEP collector.
          description: Calls are not affected. The router's log has the cause.
  - name: tandem-configuration
    rules:
      - alert: TandemSnapshotRejected
        expr: max by (namespace, router) (tandem_snapshot_rejected) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.router }} cannot load its newest configuration."
          description: It routes by the last good one. tandem status and the router's log have the cause.
      - alert: TandemRevisionsDiffer
        expr: count by (namespace, router) (count by (namespace, router, revision) (tandem_snapshot_info)) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The processes of {{ $labels.namespace }}/{{ $labels.router }} route by different revisions.
          description: tandem status shows which is behind. It may be cut off from the API server.
      - alert: TandemResourcesNotReady
        expr: sum by (resource_namespace, kind) (tandem_resources{state=~"Stalled|Reconciling"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A {{ $labels.kind }} in {{ $labels.resource_namespace }} is not ready, so calls may not go as it says.
          description: tandem status names it, with the cause and the remedy.
