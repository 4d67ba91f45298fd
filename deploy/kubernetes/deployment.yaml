apiVersion: apps/v1
kind: Deployment
metadata:
  name: image-homology
  labels:
    app.kubernetes.io/name: image-homology
spec:
  # No `replicas`: the autoscaler owns the count.
  selector:
    matchLabels:
      app.kubernetes.io/name: image-homology
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: image-homology
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than HOMOLOGY_DRAIN_SECS and HOMOLOGY_GRACE_SECS together.
      terminationGracePeriodSeconds: 140
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: image-homology
      containers:
        - name: service
          # Build the Dockerfile, push it to your registry and name it here.
          image: image-homology:local
          ports:
            - name: http
              containerPort: 8080
          env:
            - name: HOMOLOGY_API_KEYS_FILE
              value: /run/keys/api-keys
            - name: HOMOLOGY_LOG_FORMAT
              value: json
            # Requests keep coming for a moment after SIGTERM, until every node has dropped the endpoint.
            - name: HOMOLOGY_DRAIN_SECS
              value: "5"
            - name: HOMOLOGY_GRACE_SECS
              value: "125"
          resources:
            requests:
              cpu: "1"
              memory: 2Gi
            limits:
              # The service finds this limit and admits work against 80% of it.
              memory: 2Gi
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            timeoutSeconds: 5
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: keys
              mountPath: /run/keys
              readOnly: true
      volumes:
        - name: keys
          secret:
            secretName: image-homology
