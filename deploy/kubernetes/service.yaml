apiVersion: v1
kind: Service
metadata:
  name: spc-monitor
  labels:
    app.kubernetes.io/name: spc-monitor
  # For discovery by endpoint, which scrapes every pod. Each exports only its own projects.
  annotations:
    prometheus.io/scrape: "true"
    prometheus.io/port: "9810"
spec:
  selector:
    app.kubernetes.io/name: spc-monitor
  ports:
    - name: http
      port: 9810
      targetPort: http
