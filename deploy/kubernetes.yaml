# Daemons over a PostgreSQL that you provide. They need the secret `hindtrack`: see docs/cluster.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hindtrack
spec:
  replicas: 3
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: hindtrack}
  template:
    metadata:
      labels: {app.kubernetes.io/name: hindtrack}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: hindtrack}
      containers:
        - name: hindtrack
          image: hindtrack:0.1.0 # built from the Dockerfile, and pushed where your cluster can pull it
          ports:
            - {name: http, containerPort: 7878}
          env:
            - name: HINDTRACK_TOKEN
              valueFrom:
                secretKeyRef: {name: hindtrack, key: token}
            - name: HINDTRACK_DATABASE
              valueFrom:
                secretKeyRef: {name: hindtrack, key: database}
            - name: HINDTRACK_ADVERTISE
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - {name: HINDTRACK_THREADS, value: "1"}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          # The viewer's page shows that the process lives. /healthz also needs the database, and a restart
          # would not bring that back.
          startupProbe:
            httpGet: {path: /, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            preStop:
              exec:
                command: [sleep, "5"] # until the service has stopped sending new connections here
---
apiVersion: v1
kind: Service
metadata:
  name: hindtrack
spec:
  selector: {app.kubernetes.io/name: hindtrack}
  ports:
    - {name: http, port: 7878, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: hindtrack
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: hindtrack}
