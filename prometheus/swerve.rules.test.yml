# For `promtool test rules`. The router `bad` has every fault. `good` has what merely looks like one.
rule_files: [swerve.rules.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{instance="bad",job="swerve"}', values: 1x44 0x15}
      - {series: 'up{instance="good",job="swerve"}', values: 1x59 0}
      - {series: 'swerve_adjacencies{instance="bad"}', values: 1x44 0x15}
      - {series: 'swerve_adjacencies{instance="good"}', values: 0x60}
      - {series: 'swerve_bfd_session_up{instance="bad"}', values: 1x44 0x15}
      - {series: 'swerve_bfd_session_shutdown{instance="bad"}', values: 0x60}
      - {series: 'swerve_bfd_session_up{instance="good"}', values: 0x60}
      - {series: 'swerve_bfd_session_shutdown{instance="good"}', values: 1x60}
      - {series: 'swerve_switchovers_total{instance="bad"}', values: 0x58 1x1}
      - {series: 'swerve_switchovers_total{instance="good"}', values: 0x9 1x50}
      - {series: 'swerve_dropped_packets_total{instance="bad"}', values: 0x58 7x1}
      - {series: 'swerve_dropped_packets_total{instance="good"}', values: 7x58 0x1}
      - {series: 'swerve_destinations{instance="bad"}', values: 9x60}
      - {series: 'swerve_protected_destinations{instance="bad"}', values: 8x44 5x15}
      - {series: 'swerve_destinations{instance="good"}', values: 9x60}
      - {series: 'swerve_protected_destinations{instance="good"}', values: 5x60}
      - {series: 'swerve_dataplane_fallback{instance="bad"}', values: 1x60}
      - {series: 'swerve_dataplane_fallback{instance="good"}', values: 0x60}
      - {series: 'swerve_congestion_level{instance="bad",scope="local"}', values: 0x44 2x15}
      - {series: 'swerve_congestion_level{instance="good",scope="overall"}', values: 0x44 2x15}
      - {series: 'swerve_install_errors_total{instance="bad"}', values: 0x44 1+1x15}
      - {series: 'swerve_install_errors_total{instance="good"}', values: 0x58 2x1}
      - {series: 'swerve_isis_left_out_prefixes{instance="bad"}', values: 0x44 900x15}
      - {series: 'swerve_isis_left_out_prefixes{instance="good"}', values: 0x59 900}
      - {series: 'swerve_isis_circuit_faulty{instance="bad"}', values: 1x60}
      - {series: 'swerve_isis_circuit_faulty{instance="good"}', values: 1x44 0x15}
      - {series: 'swerve_redistributed_withheld_routes{instance="bad"}', values: 0x44 1x15}
      - {series: 'swerve_redistributed_withheld_routes{instance="good"}', values: 0x59 1}
      - {series: 'swerve_database_incomplete{instance="bad"}', values: 0x44 1x15}
      - {series: 'swerve_database_incomplete{instance="good"}', values: 0x59 1}
      - {series: 'swerve_dataplane_map_missing_entries{instance="bad",map="prefixes"}', values: 0x44 70x15}
      - {series: 'swerve_dataplane_map_missing_entries{instance="good",map="prefixes"}', values: 0x59 70}
      - {series: 'swerve_database_entries{instance="bad",protocol="ospf",type="router"}', values: 20x60}
      - {series: 'swerve_database_entries{instance="bad",protocol="ospf",type="external"}', values: 0x44 70x15}
      - {series: 'swerve_database_limit_entries{instance="bad",protocol="ospf"}', values: 100x60}
      - {series: 'swerve_database_entries{instance="good",protocol="ospf",type="external"}', values: 89x60}
      - {series: 'swerve_database_limit_entries{instance="good",protocol="ospf"}', values: 100x60}
      - {series: 'swerve_database_entries{instance="bad",protocol="isis",type="level-2"}', values: 0x44 100x15}
      - {series: 'swerve_database_limit_entries{instance="bad",protocol="isis",level="2"}', values: 100x60}
      - {series: 'swerve_database_entries{instance="good",protocol="isis",type="level-1"}', values: 60x60}
      - {series: 'swerve_database_entries{instance="good",protocol="isis",type="level-2"}', values: 60x60}
      - {series: 'swerve_database_limit_entries{instance="good",protocol="isis",level="1"}', values: 100x60}
      - {series: 'swerve_database_limit_entries{instance="good",protocol="isis",level="2"}', values: 100x60}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="SwerveDown",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveAdjacencyDown",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveBfdSessionDown",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveSwitchover",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveUnrepairedPackets",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveCoverageFell",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveDataplaneFallback",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveCongested",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveInstallFailing",instance="bad"}', value: 1}
          - {labels: '{alertname="SwervePrefixesLeftOut",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveRoutesWithheld",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveDatabaseIncomplete",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveCircuitFaulty",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveMapFull",instance="bad"}', value: 1}
          - {labels: '{alertname="SwerveDatabaseNearCap",instance="bad"}', value: 2}
