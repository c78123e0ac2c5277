global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert for a worker that is down, and the Grafana dashboard, look for this job name.
  - job_name: liveopt
    static_configs:
      - targets: ["worker-1:8000", "worker-2:8000"]
