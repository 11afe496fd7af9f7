# docs/operations.md says what each means and what to do.
groups:
  - name: racktwin
    rules:
      - alert: RacktwinTwinUntrusted
        expr: max by (site, reason) (racktwin_twin_doubt) == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The twin of {{ $labels.site }} cannot be trusted: {{ $labels.reason }}."}
      - alert: RacktwinStreamLag
        expr: max by (site) (racktwin_stream_lag_events) > 5000
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The twin of {{ $labels.site }} is behind its events."}
      - alert: RacktwinDeviceSilent
        expr: max by (site, device) (racktwin_device_silent) == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.device }} at {{ $labels.site }} is silent."}
      - alert: RacktwinDeadLetters
        expr: sum by (site) (increase(racktwin_dead_letters_total[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages from {{ $labels.site }} cannot be read."}
      - alert: RacktwinSatelliteDrifting
        expr: max by (site, machine) (racktwin_satellite_slowdown_ratio) > 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.machine }} at {{ $labels.site }} has slowed down."}
      - alert: RacktwinMachineDrifting
        expr: max by (site, machine) (racktwin_machine_slowdown_ratio) > 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.machine }} at {{ $labels.site }} has slowed down."}
      - alert: RacktwinModelError
        expr: min by (site) (racktwin_model_validated) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The twin of {{ $labels.site }} is unvalidated."}
      - alert: RacktwinCommandUnconfirmed
        expr: sum by (site) (racktwin_command_state{state=~"pending|expired|refused"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The PLC of {{ $labels.site }} has not confirmed its last command."}
      - alert: RacktwinLowStock
        expr: max by (site) (racktwin_low_stock_places) > 0
        for: 2h
        labels: {severity: warning}
        annotations: {summary: "Stock at {{ $labels.site }} has stayed below its replenishment point."}
      - alert: RacktwinSensorOutOfLimits
        expr: max by (site) (racktwin_sensors_out_of_limits) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A sensor at {{ $labels.site }} is outside its limits."}
      - alert: RacktwinServiceDown
        expr: up{job="racktwin"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer."}
