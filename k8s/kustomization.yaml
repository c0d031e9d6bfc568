# docs/cluster.md says how to apply this and how to get the results out.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fewstates
resources:
  - namespace.yaml
  - nats.yaml
  - worker.yaml
  - coordinator.yaml
images:
  - name: fewstates
    newName: fewstates # where you pushed the image
    newTag: local
  - name: nats
    newTag: "2.15"
secretGenerator:
  - name: nats-token
    literals:
      - token=replace-me
    options:
      disableNameSuffixHash: true # A Job's pod template cannot be changed.
