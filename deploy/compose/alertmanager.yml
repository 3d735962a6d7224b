route:
  receiver: team
  group_by: [alertname, project]
  repeat_interval: 24h

receivers:
  # Alerts show on Alertmanager's page and go no further until this has, say, slack_configs.
  - name: team
