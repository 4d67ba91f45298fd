apiVersion: v1
kind: Service
metadata:
  name: image-homology
  labels:
    app.kubernetes.io/name: image-homology
spec:
  selector:
    app.kubernetes.io/name: image-homology
  ports:
    - name: http
      port: 80
      targetPort: http
