# kubectl cp needs a running pod that has tar, and the coordinator's is neither.
apiVersion: v1
kind: Pod
metadata:
  name: fetch
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  terminationGracePeriodSeconds: 1
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: fetch
      image: busybox:1.37
      command: [sleep, "86400"]
      resources:
        requests: {cpu: 100m, memory: 32Mi}
        limits: {memory: 128Mi}
      volumeMounts:
        - {name: results, mountPath: /results, readOnly: true}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
  volumes:
    - name: results
      persistentVolumeClaim: {claimName: results, readOnly: true}
