global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules/*.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  # The health rules look for this job name.
  - job_name: spc-monitor
    static_configs:
      - targets: [spc-monitor:9810]
