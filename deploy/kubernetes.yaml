# Workers for one pipeline. Set the image, the broker and the pipeline, then: kubectl apply -f deploy/kubernetes.yaml
# All state is in Kafka, so the pods need no disk and no fixed names.
apiVersion: v1
kind: ConfigMap
metadata:
  name: liveopt
data:
  pipeline.toml: |
    name = "shop"

    [operators.shelf]
    kind = "select"
    objective = "coverage"
    k = 20
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: liveopt
spec:
  replicas: 2
  selector:
    matchLabels: {app: liveopt}
  template:
    metadata:
      labels: {app: liveopt}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Time for the last checkpoints. A worker that is killed sooner costs a replay and loses nothing.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          # Built from deploy/Dockerfile. Push it where your cluster can pull it, and name it here.
          image: localhost/liveopt:0.1.0
          args: [worker, /etc/liveopt/pipeline.toml, --http, "0.0.0.0:8000", --advertise, "http://$(POD_IP):8000"]
          env:
            - name: LIVEOPT_BROKER
              value: kafka:9092
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          envFrom:
            # LIVEOPT_KAFKA_USERNAME, LIVEOPT_KAFKA_PASSWORD and so on.
            - secretRef: {name: liveopt-kafka, optional: true}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: pipeline, mountPath: /etc/liveopt, readOnly: true}
            - {name: kernels, mountPath: /var/cache/liveopt}
      volumes:
        - name: pipeline
          configMap: {name: liveopt}
        - name: kernels
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: liveopt
spec:
  selector: {app: liveopt}
  ports:
    - {name: http, port: 8000, targetPort: http}
