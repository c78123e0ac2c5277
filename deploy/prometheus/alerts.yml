# Unit tests: promtool test rules alerts.test.yml
groups:
  - name: liveopt
    rules:
      - alert: LiveoptWorkerDown
        expr: up{job="liveopt"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          action: Read its log and restart it. Other workers take over its partitions meanwhile.

      - alert: LiveoptNotReady
        expr: liveopt_ready == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has not been ready for 10 minutes"
          action: It is restoring state or cannot join its group. Read its log and check the broker.

      # A backlog that is draining needs nobody, so the lag must also be no lower than it was.
      - alert: LiveoptConsumerLag
        expr: |
          sum by (pipeline, operator) (liveopt_consumer_lag_messages) > 10000
          unless
          sum by (pipeline, operator) (liveopt_consumer_lag_messages)
            < 0.9 * sum by (pipeline, operator) (liveopt_consumer_lag_messages offset 10m)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pipeline }}/{{ $labels.operator }} is {{ $value | humanize }} messages behind"
          action: Start more workers, up to one per partition, or put more events in each message.

      # An idle engine writes no checkpoints and needs none.
      - alert: LiveoptCheckpointStale
        expr: |
          liveopt_checkpoint_age_seconds > 600
          and on (job, instance)
          sum by (job, instance) (liveopt_checkpoint_pending_keys) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has written no checkpoint for {{ $value | humanizeDuration }}"
          action: Check the disk or the checkpoints topic. A restart would replay everything since.

      - alert: LiveoptRejections
        expr: |
          sum by (pipeline) (rate(liveopt_rejections_total[5m]))
          / (
            sum by (pipeline) (rate(liveopt_rejections_total[5m]))
            + sum by (pipeline) (rate(liveopt_events_total[5m]))
          ) > 0.01
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pipeline }} rejects {{ $value | humanizePercentage }} of its events"
          action: The dashboard and the rejected topics show each cause. Mend the producer.

      # Counting decisions rather than ticks also catches prices that come without energy.
      - alert: LiveoptNoTicks
        expr: |
          time() - max by (pipeline, operator) (liveopt_last_record_timestamp_seconds)
          > 2 * max by (pipeline, operator) (liveopt_trade_period_seconds)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.pipeline }}/{{ $labels.operator }} has decided no period for {{ $value | humanizeDuration }}"
          action: Check the price feed and the meter feed. A period is decided once it has both.
