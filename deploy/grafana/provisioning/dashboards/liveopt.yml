apiVersion: 1

providers:
  - name: liveopt
    type: file
    options:
      path: /var/lib/grafana/dashboards
