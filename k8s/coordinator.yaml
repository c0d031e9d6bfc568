apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
# Each new pod resumes the run on the volume.
apiVersion: batch/v1
kind: Job
metadata:
  name: coordinator
spec:
  backoffLimit: 20
  podReplacementPolicy: Failed # The old pod must let go of the lock first.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      - action: FailJob # Bad input will not get better. A held lock or a crash may, and those exit with 2.
        onExitCodes: {operator: In, values: [64]}
  template:
    metadata:
      labels: {app: coordinator}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: fewstates
          command: [coordinator, sweep, --n, "1000", --trajectories, "1000000", --out, /results/grid]
          env:
            - {name: FEWSTATES_BAD_INPUT_STATUS, value: "64"}
            - {name: NATS_URL, value: "nats://nats:4222"}
            - name: NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: nats-token, key: token}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: results, mountPath: /results}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: results}
