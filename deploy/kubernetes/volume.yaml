apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: spc-monitor
  labels:
    app.kubernetes.io/name: spc-monitor
spec:
  # Use block storage: SQLite's locks and its write-ahead log are not safe on NFS.
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
