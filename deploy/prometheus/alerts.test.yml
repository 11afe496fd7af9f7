# For `promtool test rules`: each alert is quiet at first, and fires later.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'racktwin_twin_doubt{site="a",reason="events_rejected"}', values: 0x2 1x5 0x5}
      - {series: 'racktwin_twin_doubt{site="a",reason="plans_failing"}', values: 0x2 1x5 0x5}
      - {series: 'racktwin_twin_doubt{site="a",reason="clock"}', values: 0x2 1x5 0x5}
      - {series: 'racktwin_twin_doubt{site="a",reason="orders_withdrawn"}', values: 0x2 1x5 0x5}
      - {series: 'racktwin_twin_doubt{site="a",reason="disk"}', values: 0x2 1x5 0x5}
      - {series: 'racktwin_twin_doubt{site="b",reason="clock"}', values: 0x4 1 0x8}
    alert_rule_test:
      - {alertname: RacktwinTwinUntrusted, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinTwinUntrusted
        eval_time: 5m
        exp_alerts:
          - exp_labels: {site: a, reason: events_rejected, severity: critical}
            exp_annotations: {summary: "The twin of a cannot be trusted: events_rejected."}
          - exp_labels: {site: a, reason: plans_failing, severity: critical}
            exp_annotations: {summary: "The twin of a cannot be trusted: plans_failing."}
          - exp_labels: {site: a, reason: clock, severity: critical}
            exp_annotations: {summary: "The twin of a cannot be trusted: clock."}
          - exp_labels: {site: a, reason: orders_withdrawn, severity: critical}
            exp_annotations: {summary: "The twin of a cannot be trusted: orders_withdrawn."}
          - exp_labels: {site: a, reason: disk, severity: critical}
            exp_annotations: {summary: "The twin of a cannot be trusted: disk."}
      - {alertname: RacktwinTwinUntrusted, eval_time: 10m, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'racktwin_stream_lag_events{site="a"}', values: 0 9000 0 9000x9}
    alert_rule_test:
      - {alertname: RacktwinStreamLag, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinStreamLag
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, severity: warning}
            exp_annotations: {summary: "The twin of a is behind its events."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_device_silent{site="a",device="d"}', values: 0x2 1x9}
    alert_rule_test:
      - {alertname: RacktwinDeviceSilent, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinDeviceSilent
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, device: d, severity: warning}
            exp_annotations: {summary: "d at a is silent."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_dead_letters_total{site="a"}', values: 4x2 5x9}
    alert_rule_test:
      - {alertname: RacktwinDeadLetters, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinDeadLetters
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, severity: warning}
            exp_annotations: {summary: "Messages from a cannot be read."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_satellite_slowdown_ratio{site="a",machine="m"}', values: _x3 1.2x9}
    alert_rule_test:
      - {alertname: RacktwinSatelliteDrifting, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinSatelliteDrifting
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, machine: m, severity: warning}
            exp_annotations: {summary: "m at a has slowed down."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_machine_slowdown_ratio{site="a",machine="belt-2"}', values: _x3 1.2x9}
    alert_rule_test:
      - {alertname: RacktwinMachineDrifting, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinMachineDrifting
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, machine: belt-2, severity: warning}
            exp_annotations: {summary: "belt-2 at a has slowed down."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_model_validated{site="a"}', values: 1x2 0x9}
    alert_rule_test:
      - {alertname: RacktwinModelError, eval_time: 6m, exp_alerts: []}
      - alertname: RacktwinModelError
        eval_time: 9m
        exp_alerts:
          - exp_labels: {site: a, severity: warning}
            exp_annotations: {summary: "The twin of a is unvalidated."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_command_state{site="a",state="expired"}', values: 0x2 1x9}
      - {series: 'racktwin_command_state{site="b",state="confirmed"}', values: 1x12}
    alert_rule_test:
      - {alertname: RacktwinCommandUnconfirmed, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinCommandUnconfirmed
        eval_time: 6m
        exp_alerts:
          - exp_labels: {site: a, severity: critical}
            exp_annotations: {summary: "The PLC of a has not confirmed its last command."}
  - interval: 1m
    input_series:
      - {series: 'up{job="racktwin",instance="i"}', values: 1 0 1 0x9}
    alert_rule_test:
      - {alertname: RacktwinServiceDown, eval_time: 2m, exp_alerts: []}
      - alertname: RacktwinServiceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: racktwin, instance: i, severity: critical}
            exp_annotations: {summary: "i does not answer."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_low_stock_places{site="a"}', values: 3x60 0 3x130}
    alert_rule_test:
      - {alertname: RacktwinLowStock, eval_time: 130m, exp_alerts: []}
      - alertname: RacktwinLowStock
        eval_time: 190m
        exp_alerts:
          - exp_labels: {site: a, severity: warning}
            exp_annotations: {summary: "Stock at a has stayed below its replenishment point."}
  - interval: 1m
    input_series:
      - {series: 'racktwin_sensors_out_of_limits{site="a"}', values: 0x2 1x9}
    alert_rule_test:
      - {alertname: RacktwinSensorOutOfLimits, eval_time: 5m, exp_alerts: []}
      - alertname: RacktwinSensorOutOfLimits
        eval_time: 9m
        exp_alerts:
          - exp_labels: {site: a, severity: warning}
            exp_annotations: {summary: "A sensor at a is outside its limits."}
