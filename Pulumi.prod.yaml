# Sized for production, with its data protected. docs/reference.md lists every key.
config:
  oddhour:monitors:
    - name: azure-likes
      source:
        kind: bluesky
        words: [azure]
  oddhour:protect: true
  oddhour:storageRedundancy: ZRS
  oddhour:logRetentionDays: 90
  oddhour:hub:
    partitions: 8
    retentionDays: 7
    capacity: 2
    maxCapacity: 10
  oddhour:producer:
    cpu: 1
  oddhour:detector:
    cpu: 1
    maxReplicas: 4
  oddhour:anomalyDetector:
    kind: hosted
    cpu: 1
    minReplicas: 1
    maxReplicas: 10
  oddhour:databricks:
    workers: 2
