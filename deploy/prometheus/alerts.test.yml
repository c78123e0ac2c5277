# Each alert is shown to fire, to wait out its delay, and to spare a healthy neighbour.
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - name: a worker that stays down
    interval: 1m
    input_series:
      - {series: 'up{job="liveopt", instance="worker-1:8000"}', values: 1 1 0x10}
      - {series: 'up{job="liveopt", instance="worker-2:8000"}', values: 1 1 0 1x10}
      - {series: 'up{job="another", instance="other:9100"}', values: 0x12}
    alert_rule_test:
      - {alertname: LiveoptWorkerDown, eval_time: 2m}
      - alertname: LiveoptWorkerDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: liveopt, instance: "worker-1:8000"}
            exp_annotations:
              summary: worker-1:8000 does not answer
              action: Read its log and restart it. Other workers take over its partitions meanwhile.

  - name: a restore that never ends
    interval: 1m
    input_series:
      - {series: 'liveopt_ready{instance="stuck"}', values: 0x15}
      - {series: 'liveopt_ready{instance="slow"}', values: 0x7 1x8}
    alert_rule_test:
      - {alertname: LiveoptNotReady, eval_time: 7m}
      - alertname: LiveoptNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: stuck}
            exp_annotations:
              summary: stuck has not been ready for 10 minutes
              action: It is restoring state or cannot join its group. Read its log and check the broker.

  - name: lag summed over partitions, unless it drains
    interval: 1m
    input_series:
      - {series: 'liveopt_consumer_lag_messages{pipeline="shop", operator="shelf", partition="0"}', values: 6000x20}
      - {series: 'liveopt_consumer_lag_messages{pipeline="shop", operator="shelf", partition="1"}', values: 6000x20}
      - {series: 'liveopt_consumer_lag_messages{pipeline="shop", operator="draining", partition="0"}', values: 90000-3000x20}
      - {series: 'liveopt_consumer_lag_messages{pipeline="shop", operator="fine", partition="0"}', values: 40x20}
    alert_rule_test:
      - {alertname: LiveoptConsumerLag, eval_time: 4m}
      - alertname: LiveoptConsumerLag
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: shop, operator: shelf}
            exp_annotations:
              summary: shop/shelf is 12k messages behind
              action: Start more workers, up to one per partition, or put more events in each message.

  - name: an old checkpoint matters only with changes pending
    interval: 1m
    input_series:
      - {series: 'liveopt_checkpoint_age_seconds{job="liveopt", instance="stuck"}', values: 0+60x20}
      - {series: 'liveopt_checkpoint_pending_keys{job="liveopt", instance="stuck", operator="shelf"}', values: 3x20}
      - {series: 'liveopt_checkpoint_age_seconds{job="liveopt", instance="idle"}', values: 0+60x20}
      - {series: 'liveopt_checkpoint_pending_keys{job="liveopt", instance="idle", operator="shelf"}', values: 0x20}
      - {series: 'liveopt_checkpoint_age_seconds{job="liveopt", instance="busy"}', values: 20x20}
      - {series: 'liveopt_checkpoint_pending_keys{job="liveopt", instance="busy", operator="shelf"}', values: 900x20}
    alert_rule_test:
      - {alertname: LiveoptCheckpointStale, eval_time: 15m}
      - alertname: LiveoptCheckpointStale
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: liveopt, instance: stuck}
            exp_annotations:
              summary: stuck has written no checkpoint for 20m 0s
              action: Check the disk or the checkpoints topic. A restart would replay everything since.

  - name: rejections as a share of all events
    interval: 1m
    input_series:
      - {series: 'liveopt_rejections_total{pipeline="shop", cause="invalid"}', values: 0+60x15}
      - {series: 'liveopt_events_total{pipeline="shop", op="insert"}', values: 0+540x15}
      - {series: 'liveopt_rejections_total{pipeline="broken", cause="malformed"}', values: 0+60x15}
      - {series: 'liveopt_events_total{pipeline="broken", op="insert"}', values: 0x15}
      - {series: 'liveopt_rejections_total{pipeline="fine", cause="invalid"}', values: 0+60x15}
      - {series: 'liveopt_events_total{pipeline="fine", op="insert"}', values: 0+60000x15}
      - {series: 'liveopt_rejections_total{pipeline="idle", cause="invalid"}', values: 0x15}
      - {series: 'liveopt_events_total{pipeline="idle", op="insert"}', values: 0x15}
    alert_rule_test:
      - {alertname: LiveoptRejections, eval_time: 4m}
      - alertname: LiveoptRejections
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, pipeline: shop}
            exp_annotations:
              summary: shop rejects 10% of its events
              action: The dashboard and the rejected topics show each cause. Mend the producer.
          - exp_labels: {severity: warning, pipeline: broken}
            exp_annotations:
              summary: broken rejects 100% of its events
              action: The dashboard and the rejected topics show each cause. Mend the producer.

  - name: silence is judged by the length of the period, over all workers
    interval: 1m
    input_series:
      - {series: 'liveopt_last_record_timestamp_seconds{pipeline="solar", operator="fast", instance="a"}', values: 0x30}
      - {series: 'liveopt_trade_period_seconds{pipeline="solar", operator="fast", instance="a"}', values: 300x30}
      - {series: 'liveopt_last_record_timestamp_seconds{pipeline="solar", operator="hourly", instance="a"}', values: 0x30}
      - {series: 'liveopt_trade_period_seconds{pipeline="solar", operator="hourly", instance="a"}', values: 3600x30}
      - {series: 'liveopt_last_record_timestamp_seconds{pipeline="solar", operator="shared", instance="a"}', values: 0x30}
      - {series: 'liveopt_last_record_timestamp_seconds{pipeline="solar", operator="shared", instance="b"}', values: 0+60x30}
      - {series: 'liveopt_trade_period_seconds{pipeline="solar", operator="shared", instance="a"}', values: 300x30}
      - {series: 'liveopt_last_record_timestamp_seconds{pipeline="solar", operator="shelf", instance="a"}', values: 0x30}
    alert_rule_test:
      - {alertname: LiveoptNoTicks, eval_time: 14m}
      - alertname: LiveoptNoTicks
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, pipeline: solar, operator: fast}
            exp_annotations:
              summary: solar/fast has decided no period for 20m 0s
              action: Check the price feed and the meter feed. A period is decided once it has both.
