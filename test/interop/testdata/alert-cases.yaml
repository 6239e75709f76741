# For promtool test rules. The router "well" must raise nothing, and "ill" everything.
rule_files: [../../../charts/tandem/monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'tandem_calls_total{router="well", role="neds", outcome="answered"}', values: 0+600x30}
      - {series: 'tandem_calls_total{router="well", role="neds", outcome="failed"}', values: 0+6x30}
      - {series: 'tandem_calls_total{router="well", role="neds", outcome="busy"}', values: 0+100x30}
      # One failure in a quiet night.
      - {series: 'tandem_calls_total{router="well", role="ibas", outcome="failed"}', values: 0+0.2x30}
      - {series: 'tandem_emergency_calls_total{router="well", role="scscf", outcome="redirected"}', values: 0+1x30}
      - {series: 'tandem_loops_stopped_total{router="well", role="ibas", reason="gateway_media"}', values: 0+50x30}
      - {series: 'tandem_routing_duration_seconds_bucket{router="well", le="0.01"}', values: 0+600x30}
      - {series: 'tandem_routing_duration_seconds_bucket{router="well", le="+Inf"}', values: 0+600x30}
      - {series: 'tandem_snapshot_info{router="well", pod="a", revision="1"}', values: 1x10 stale}
      - {series: 'tandem_snapshot_info{router="well", pod="b", revision="2"}', values: _x8 1x22}
      - {series: 'tandem_peer_addresses{router="well", peer="mgcf", state="up"}', values: 2x30}
      - {series: 'tandem_peer_addresses{router="well", peer="mgcf", state="down"}', values: 0x30}
      - {series: 'tandem_refused_messages_total{router="well", reason="stranger"}', values: 0+900x30}
      - {series: 'tandem_ss7_associations{router="well", pod="a", peer="stp"}', values: 0x30}
      - {series: 'tandem_ss7_associations{router="well", pod="b", peer="stp"}', values: 1x30}
      - {series: 'tandem_store_errors_total{router="well"}', values: 0x28 1 1}
      - {series: 'tandem_snapshot_rejected{router="well"}', values: 0x30}
      - {series: 'tandem_resources{kind="SIPPeer", state="Ready"}', values: 3x30}

      - {series: 'tandem_calls_total{router="ill", role="neds", outcome="answered"}', values: 0+600x30}
      - {series: 'tandem_calls_total{router="ill", role="neds", outcome="failed"}', values: 0+60x30}
      - {series: 'tandem_emergency_calls_total{router="ill", role="pcscf", outcome="failed"}', values: 0x28 1 1}
      - {series: 'tandem_loops_stopped_total{router="ill", role="proxy", reason="loop"}', values: 0+1x30}
      - {series: 'tandem_routing_duration_seconds_bucket{router="ill", le="0.5"}', values: 0+500x30}
      - {series: 'tandem_routing_duration_seconds_bucket{router="ill", le="1"}', values: 0+600x30}
      - {series: 'tandem_routing_duration_seconds_bucket{router="ill", le="+Inf"}', values: 0+600x30}
      - {series: 'tandem_snapshot_info{router="ill", pod="a", revision="1"}', values: 1x30}
      - {series: 'tandem_snapshot_info{router="ill", pod="b", revision="2"}', values: 1x30}
      - {series: 'tandem_snapshot_info{router="gone", revision="1"}', values: 1x10 stale}
      - {series: 'tandem_peer_addresses{router="ill", peer="mgcf", state="up"}', values: 0x30}
      - {series: 'tandem_peer_addresses{router="ill", peer="mgcf", state="down"}', values: 2x30}
      - {series: 'tandem_peer_addresses{router="ill", peer="ipx", state="up"}', values: 1x30}
      - {series: 'tandem_peer_addresses{router="ill", peer="ipx", state="down"}', values: 1x30}
      - {series: 'tandem_refused_messages_total{router="ill", reason="overload"}', values: 0+9x30}
      - {series: 'tandem_refused_messages_total{router="ill", reason="internal_error"}', values: 0x28 1 1}
      - {series: 'tandem_ss7_associations{router="ill", peer="stp"}', values: 0x30}
      - {series: 'tandem_store_errors_total{router="ill"}', values: 0+9x30}
      - {series: 'tandem_call_records_lost_total{router="ill"}', values: 0+9x30}
      - {series: 'tandem_hep_lost_total{router="ill"}', values: 0+9x30}
      - {series: 'tandem_snapshot_rejected{router="ill"}', values: 1x30}
      - {series: 'tandem_resources{kind="SIPRouter", state="Stalled"}', values: 1x30}
    promql_expr_test:
      - expr: count by (alertname, router, peer, kind) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {value: 1, labels: '{alertname="TandemEmergencyCallFailed", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemCallsFailing", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemCallsLooping", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemRoutingSlow", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemRouterGone", router="gone"}'}
          - {value: 1, labels: '{alertname="TandemPeerDown", router="ill", peer="mgcf"}'}
          - {value: 1, labels: '{alertname="TandemPeerImpaired", router="ill", peer="ipx"}'}
          - {value: 1, labels: '{alertname="TandemSS7PeerDown", router="ill", peer="stp"}'}
          - {value: 1, labels: '{alertname="TandemStoreFailing", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemOverloaded", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemInternalError", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemCallRecordsLost", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemHEPLost", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemSnapshotRejected", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemRevisionsDiffer", router="ill"}'}
          - {value: 1, labels: '{alertname="TandemResourcesNotReady", kind="SIPRouter"}'}
