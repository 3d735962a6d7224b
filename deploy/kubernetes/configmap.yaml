apiVersion: v1
kind: ConfigMap
metadata:
  name: spc-monitor
  labels:
    app.kubernetes.io/name: spc-monitor
data:
  monitor.yaml: |
    storage:
      url: sqlite:////var/lib/spc-monitor/monitor.db
    server:
      listen: 0.0.0.0:9810
      # public_url: https://spc.example.com
      token: ${file:/run/secrets/spc-monitor/token}
    log:
      format: json
    # channels:
    #   team:
    #     type: slack
    #     url: ${file:/run/secrets/spc-monitor/slack-webhook-url}
    projects:
      - name: app
        source:
          type: push
