package integration

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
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

	"github.com/fewstates/fewstates/internal/cli"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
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
		if !restricted(pod) || c.Resources.Requests.Cpu().IsZero() {
			t.Errorf("%s is not of the restricted Pod Security level, or asks for no processor", c.Name)
		}
	}
	coordinator(t, append(job.Spec.Template.Spec.Containers[0].Command[1:], "--n", "5", "--trajectories", "5", "--out", t.TempDir())...)
}

// restricted checks what that level of Pod Security requires a pod to set. What it forbids is off by default.
func restricted(pod corev1.PodSpec) bool {
	lax := func(c corev1.Container) bool {
		s := c.SecurityContext
		return s == nil || s.AllowPrivilegeEscalation == nil || *s.AllowPrivilegeEscalation || s.Capabilities == nil || !slices.Contains(s.Capabilities.Drop, "ALL")
	}
	s := pod.SecurityContext
	return *s.RunAsNonRoot && s.SeccompProfile != nil && s.SeccompProfile.Type == corev1.SeccompProfileTypeRuntimeDefault && !slices.ContainsFunc(pod.Containers, lax)
}

func TestTheJobGivesUpOnBadInputAndNotOnAHeldLock(t *testing.T) {
	job := built(t)["Job/coordinator"].(*batchv1.Job)
	for _, variable := range job.Spec.Template.Spec.Containers[0].Env {
		if strings.HasPrefix(variable.Name, "FEWSTATES_") {
			t.Setenv(variable.Name, variable.Value)
		}
	}
	final := func(status int) bool {
		return slices.ContainsFunc(job.Spec.PodFailurePolicy.Rules, func(rule batchv1.PodFailurePolicyRule) bool {
			return rule.Action == batchv1.PodFailurePolicyActionFailJob && slices.Contains(rule.OnExitCodes.Values, int32(status))
		})
	}
	sweep := func(args ...string) int {
		return cli.Coordinator(t.Context(), io.Discard, io.Discard, append([]string{"sweep", "--plant", "converter"}, args...))
	}
	held := kit.Must(store.Lock(t.TempDir()))
	defer held.Close()
	const goCrash = 2
	if bad, locked := sweep("--p", "7"), sweep("--out", held.Dir); !final(bad) || locked == 0 || final(locked) || final(goCrash) {
		t.Errorf("bad input exits with %d and a held lock with %d, under %v", bad, locked, job.Spec.PodFailurePolicy)
	}
}
