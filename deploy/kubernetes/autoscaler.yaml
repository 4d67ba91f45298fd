apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: image-homology
  labels:
    app.kubernetes.io/name: image-homology
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: image-homology
  minReplicas: 2
  maxReplicas: 10
  # Memory is no signal of load: a replica holds it below its limit by queueing.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
