package integration

import (
	"path/filepath"
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// built returns the objects of both kustomizations by kind and name, decoded with unknown fields as errors.
func built(t *testing.T) map[string]runtime.Object {
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(corev1.AddToScheme, appsv1.AddToScheme, batchv1.AddToScheme, autoscalingv2.AddToScheme, networkingv1.AddToScheme)
	kit.Must(0, groups.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	if _, _, err := decoder.Decode([]byte("{apiVersion: v1, kind: Pod, spec: {containerz: []}}"), nil, nil); err == nil {
		t.Fatal("the decoder is not strict")
	}
	objects := map[string]runtime.Object{}
	for _, dir := range []string{"k8s", "k8s/fetch"} {
		for _, resource := range kit.Must(krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), filepath.Join(kit.Root(), dir))).Resources() {
			object, _, err := decoder.Decode(kit.Must(resource.AsYAML()), nil, nil)
			objects[resource.GetKind()+"/"+resource.GetName()] = kit.Must(object, err)
		}
	}
	return objects
}

func TestManifestsDecodeAndReferToEachOther(t *testing.T) {
	objects := built(t)
	nats, worker, job := objects["StatefulSet/nats"].(*appsv1.StatefulSet), objects["Deployment/worker"].(*appsv1.Deployment), objects["Job/coordinator"].(*batchv1.Job)
	target := objects["HorizontalPodAutoscaler/worker"].(*autoscalingv2.HorizontalPodAutoscaler).Spec.ScaleTargetRef
	if objects[target.Kind+"/"+target.Name] != worker || !labels.SelectorFromSet(objects["Service/nats"].(*corev1.Service).Spec.Selector).Matches(labels.Set(nats.Spec.Template.Labels)) {
		t.Error("the autoscaler or the service points at nothing")
	}
	for _, pod := range []corev1.PodSpec{nats.Spec.Template.Spec, worker.Spec.Template.Spec, job.Spec.Template.Spec, objects["Pod/fetch"].(*corev1.Pod).Spec} {
		c, volumes := pod.Containers[0], []string{nats.Spec.VolumeClaimTemplates[0].Name}
		for _, volume := range pod.Volumes {
			if objects["PersistentVolumeClaim/"+volume.PersistentVolumeClaim.ClaimName] != nil {
				volumes = append(volumes, volume.Name)
			}
		}
		for _, mount := range c.VolumeMounts {
			if !slices.Contains(volumes, mount.Name) {
				t.Errorf("%s mounts %s, which has no claim", c.Name, mount.Name)
			}
		}
		for _, variable := range c.Env {
			if from := variable.ValueFrom; from != nil && len(objects["Secret/"+from.SecretKeyRef.Name].(*corev1.Secret).Data[from.SecretKeyRef.Key]) == 0 {
				t.Errorf("%s has no value for %s", c.Name, variable.Name)
			}
		}
		for _, probe := range []*corev1.Probe{c.LivenessProbe, c.ReadinessProbe} {
			if probe != nil && probe.HTTPGet != nil && !slices.ContainsFunc(c.Ports, func(p corev1.ContainerPort) bool { return p.Name == probe.HTTPGet.Port.StrVal }) {
				t.Errorf("%s probes a port that it does not have", c.Name)
			}
		}
		if !*pod.SecurityContext.RunAsNonRoot || c.Resources.Requests.Cpu().IsZero() {
			t.Errorf("%s may run as root, or asks for no processor", c.Name)
		}
	}
	coordinator(t, append(job.Spec.Template.Spec.Containers[0].Command[1:], "--n", "5", "--trajectories", "5", "--out", t.TempDir())...)
}
