apiVersion: 1
providers:
  - name: spc-monitor
    type: file
    options:
      path: /etc/grafana/dashboards
