# Two pods that only wait for the commands in docs/backup.md. Create one at a time, as that page shows.
# Set the image of the second.
apiVersion: v1
kind: Pod
metadata:
  name: vsp-chatops-restore
  labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: restore }
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 999
    runAsGroup: 999
    fsGroup: 999
    seccompProfile: { type: RuntimeDefault }
  containers:
    - name: restore
      image: redis:7.2-bookworm
      command: [sleep, infinity]
      workingDir: /data
      resources:
        requests: { cpu: 100m, memory: 256Mi }
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: { drop: [ALL] }
      volumeMounts:
        - { name: data, mountPath: /data }
        - { name: backups, mountPath: /backups }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: data-vsp-chatops-redis-0 }
    - name: backups
      persistentVolumeClaim: { claimName: vsp-chatops-backups }
---
apiVersion: v1
kind: Pod
metadata:
  name: vsp-chatops-cli
  labels: { app.kubernetes.io/name: vsp-chatops, app.kubernetes.io/component: cli }
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001
    runAsGroup: 10001
    fsGroup: 10001
    seccompProfile: { type: RuntimeDefault }
  containers:
    - name: cli
      image: registry.example.com/vsp-chatops:0.2.0
      command: [sleep, infinity]
      workingDir: /etc/vsp-chatops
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
