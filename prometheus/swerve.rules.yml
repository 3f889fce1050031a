# Alerts on the metrics of swerved, which docs/metrics.md describes. They assume a scrape at least every minute.
groups:
  - name: swerve
    rules:
      - alert: SwerveDown
        expr: up{job="swerve"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes"

      # Only where there has been one, so that a stub network without `passive` raises nothing.
      - alert: SwerveAdjacencyDown
        expr: swerve_adjacencies == 0 and max_over_time(swerve_adjacencies[1d]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no {{ $labels.protocol }} adjacency left on {{ $labels.interface }}"

      - alert: SwerveBfdSessionDown
        expr: swerve_bfd_session_up == 0 unless swerve_bfd_session_shutdown == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no BFD session with {{ $labels.peer }}"

      - alert: SwerveSwitchover
        expr: increase(swerve_switchovers_total[5m]) > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} switched over ({{ $labels.cause }}): see `show fast-reroute events`"

      - alert: SwerveUnrepairedPackets
        expr: increase(swerve_dropped_packets_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} dropped packets on {{ $labels.interface }} that no repair could carry"

      # Most networks have destinations that nothing can protect, so this looks for more of them than usual.
      - alert: SwerveCoverageFell
        expr: >
          swerve_destinations - swerve_protected_destinations
          > quantile_over_time(0.5, (swerve_destinations - swerve_protected_destinations)[1d:5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value }} destinations without a backup, which is more than usual"

      - alert: SwerveDataplaneFallback
        expr: swerve_dataplane_fallback == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not run its configured dataplane: see `show dataplane`"

      - alert: SwerveMapFull
        expr: swerve_dataplane_map_missing_entries > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no room for {{ $value }} entries in its BPF map {{ $labels.map }}: see `show dataplane`"

      - alert: SwerveCongested
        expr: swerve_congestion_level{scope="local"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot keep up with its neighbors: see `show congestion`"

      - alert: SwervePrefixesLeftOut
        expr: swerve_isis_left_out_prefixes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no room for {{ $value }} prefixes in its level-{{ $labels.level }} LSPs"

      - alert: SwerveRoutesWithheld
        expr: swerve_redistributed_withheld_routes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} keeps {{ $value }} routes out of {{ $labels.protocol }}: see `show limits`"

      # The cap is on all of OSPF's LSAs together, and on each IS-IS level, which its entries have as their type.
      - alert: SwerveDatabaseNearCap
        expr: >
          sum without (type) (label_replace(swerve_database_entries, "level", "$1", "type", "level-(.)"))
          >= 0.9 * swerve_database_limit_entries
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.protocol }} database of {{ $labels.instance }} has {{ $value }} entries, and is near or at its cap: see `show limits`"

      - alert: SwerveDatabaseIncomplete
        expr: swerve_database_incomplete == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.protocol }} database of {{ $labels.instance }} has overflowed: see `show limits`"

      - alert: SwerveCircuitFaulty
        expr: swerve_isis_circuit_faulty == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot run IS-IS on {{ $labels.interface }}: see `show isis interface`"

      # A refusal or two is a race with a link that went down.
      - alert: SwerveInstallFailing
        expr: increase(swerve_install_errors_total[3m]) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The kernel of {{ $labels.instance }} keeps refusing routes: see the log"
