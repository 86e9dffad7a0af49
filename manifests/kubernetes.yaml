# Set the image in both Deployments, and the Slack ids and the array in the ConfigMap.
# The Secret vsp-chatops is yours to create, with the keys slack-bot-token, slack-app-token, vsp-password and
# redis-password. Slack is reached in socket mode, so the bots need no Service and no Ingress.
apiVersion: v1
kind: ConfigMap
metadata:
  name: vsp-chatops
data:
  vsp-chatops.yaml: |
    slack:
      botToken: ${file:/run/secrets/vsp-chatops/slack-bot-token}
      appToken: ${file:/run/secrets/vsp-chatops/slack-app-token}
      channel: C0123ABCD

    redis:
      url: redis://vsp-chatops-redis:6379
      password: ${file:/run/secrets/vsp-chatops/redis-password}

    arrays:
      - name: prod-1
        url: https://192.0.2.100
        user: chatops
        password: ${file:/run/secrets/vsp-chatops/vsp-password}
        fingerprint: "0000000000000000000000000000000000000000000000000000000000000000" # vsp-chatops init shows it

    access:
      approvers: [S0123ABCD]
      admins: [U0123ABCD]

    ops: { host: 0.0.0.0 } # the probes and Prometheus come from outside the pod
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vsp-chatops-bot
spec:
  replicas: 2
  strategy: { type: Recreate } # two versions must not share one Redis
  selector:
    matchLabels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: bot }
  template:
    metadata:
      labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: bot }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9464" }
    spec:
      terminationGracePeriodSeconds: 30 # above worker.stopWithin
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: bot
          image: registry.example.com/vsp-chatops:0.2.0
          args: [start, --role, bot]
          workingDir: /etc/vsp-chatops # so that doctor and audit find the config under kubectl exec
          ports:
            - { name: ops, containerPort: 9464 }
          livenessProbe:
            httpGet: { path: /healthz, port: ops }
            initialDelaySeconds: 15
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: ops }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/vsp-chatops, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/vsp-chatops, readOnly: true }
      volumes:
        - name: config
          configMap: { name: vsp-chatops }
        - name: secrets
          secret: { secretName: vsp-chatops, defaultMode: 288 } # 0440, which YAML versions read differently
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vsp-chatops-worker
spec:
  replicas: 2
  strategy: { type: Recreate } # two versions must not share one Redis
  selector:
    matchLabels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: worker }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9464" }
    spec:
      terminationGracePeriodSeconds: 30 # above worker.stopWithin
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: registry.example.com/vsp-chatops:0.2.0
          args: [start, --role, worker]
          workingDir: /etc/vsp-chatops # so that doctor and audit find the config under kubectl exec
          ports:
            - { name: ops, containerPort: 9464 }
          livenessProbe:
            httpGet: { path: /healthz, port: ops }
            initialDelaySeconds: 15
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: ops }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/vsp-chatops, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/vsp-chatops, readOnly: true }
      volumes:
        - name: config
          configMap: { name: vsp-chatops }
        - name: secrets
          secret: { secretName: vsp-chatops, defaultMode: 288 } # 0440, which YAML versions read differently
---
apiVersion: v1
kind: Service
metadata:
  name: vsp-chatops-redis
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: redis }
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: vsp-chatops-redis
spec:
  serviceName: vsp-chatops-redis
  replicas: 1 # a second would be a separate store, not a replica
  selector:
    matchLabels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7.2-bookworm
          workingDir: /data
          # Redis is the only record of requests and pending reverts: each write is on disk before it is confirmed.
          # The config goes to standard input, so that `ps` can't show the password. As hex, it may hold any character.
          command:
            - sh
            - -c
            - |
              set -eu
              : "${REDISCLI_AUTH:?}"
              password=$(printf %s "$REDISCLI_AUTH" | od -An -v -tx1 | tr -d ' \n' | sed 's/../\\x&/g')
              exec redis-server - <<EOF
              appendonly yes
              appendfsync always
              maxmemory-policy noeviction
              requirepass "$password"
              EOF
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: { name: vsp-chatops, key: redis-password }
          ports:
            - { name: redis, containerPort: 6379 }
          livenessProbe:
            tcpSocket: { port: redis } # a ping would fail while a long log is loading
            initialDelaySeconds: 15
          readinessProbe:
            exec: { command: [sh, -c, redis-cli ping | grep -q PONG] }
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            requests: { cpu: 100m, memory: 256Mi } # no limit, as nothing may be evicted to stay under one
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 5Gi }
---
# Whoever can write to Redis can forge an approval. This has no effect unless the cluster's network plugin enforces it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vsp-chatops-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: redis }
  policyTypes: [Ingress, Egress] # with no egress rule, Redis can open no connection of its own
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: vsp-chatops }
            matchExpressions:
              - { key: app.kubernetes.io/component, operator: In, values: [bot, worker, backup, cli] }
      ports:
        - { protocol: TCP, port: 6379 }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: vsp-chatops-backups
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: vsp-chatops-backup
spec:
  schedule: "17 * * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3
      activeDeadlineSeconds: 1800 # a stuck job would block every later one
      template:
        metadata:
          labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: backup }
        spec:
          restartPolicy: OnFailure
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 999
            runAsGroup: 999
            fsGroup: 999
            seccompProfile: { type: RuntimeDefault }
          containers:
            - name: backup
              image: redis:7.2-bookworm
              workingDir: /backups
              # A file gets its name, and older ones are deleted, only once it has passed the check.
              command:
                - sh
                - -c
                - |
                  set -eu
                  name=backup-$(date -u +%Y%m%dT%H%M%SZ).rdb
                  redis-cli -u "$REDIS_URL" --rdb partial.rdb
                  redis-check-rdb partial.rdb
                  mv partial.rdb "$name"
                  ls -r backup-*.rdb | tail -n "+$((KEEP + 1))" | xargs -r rm
                  echo "Wrote $name."
              env:
                - { name: KEEP, value: "72" }
                - { name: REDIS_URL, value: "redis://vsp-chatops-redis:6379" }
                - name: REDISCLI_AUTH
                  valueFrom:
                    secretKeyRef: { name: vsp-chatops, key: redis-password }
              resources:
                requests: { cpu: 100m, memory: 256Mi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: backups, mountPath: /backups }
          volumes:
            - name: backups
              persistentVolumeClaim: { claimName: vsp-chatops-backups }
