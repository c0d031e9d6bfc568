package solve

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func planOf(p *plant.Plant, o design.Options, steps int, points ...float64) *Plan {
	settings := store.Settings{
		Steps: steps, Trajectories: 10, Seed: 1, X0: system.CommonStart, X0Std: 10, Track: []int{0, 1}, Noise: o.Noise.Process,
	}
	return &Plan{
		Manifest: store.Manifest{FormatVersion: journal.LatestVersion, Created: time.Now().UTC(), Settings: settings},
		Plant:    p, Design: o, Asked: Points{Given: points},
	}
}

// advance solves stages in this process.
func advance(t *testing.T, p *Plan, stages ...Stage) {
	for _, stage := range stages {
		var all []*Found
		for _, task := range p.Lacks(stage) {
			all = append(all, kit.Must(p.Solve(t.Context(), task, func(string, float64) {})))
		}
		kit.Must(0, p.Adopt(stage, all))
	}
}

// advanceRemotely gives each task to a worker of its own, and the last task first.
func advanceRemotely(t *testing.T, p *Plan, stages ...Stage) {
	for _, stage := range stages {
		tasks, blob := p.Lacks(stage), kit.Must(p.Encode(stage))
		all := make([]*Found, len(tasks))
		for i, task := range slices.Backward(tasks) {
			all[i] = kit.Must(DecodeFound(kit.Must(kit.Must(Decode(blob)).Answer(t.Context(), task))))
		}
		kit.Must(0, p.Adopt(stage, all))
	}
}

func TestAPlanEndsTheSameWhereverItsTasksRun(t *testing.T) {
	chain := kit.Must(plant.Chain(6))
	for name, o := range map[string]design.Options{
		"one gain":  {Method: design.LQR},
		"noise":     {Method: design.LQR, Noise: design.Noise{Process: 0.5, Through: chain.B}},
		"own gains": {Method: design.Cost, Noise: design.Noise{Process: 1}},
	} {
		here := planOf(chain, o, 20, 0.7, 0.8, 0.9, 1)
		apart, atOnce := here.Clone(), here.Clone()
		advance(t, here, Design, Gain, Model, Analysis)
		advanceRemotely(t, apart, Design, Gain, Model, Analysis)
		advanceRemotely(t, atOnce, Everything)
		if len(here.Analysis) != 4 || here.Analysis[3].Cost == nil || len(here.Lacks(Analysis)) > 0 {
			t.Fatalf("%s: the analysis is %+v", name, here.Analysis)
		}
		for _, other := range []*Plan{apart, atOnce} {
			if !reflect.DeepEqual(other.Manifest, here.Manifest) || !reflect.DeepEqual(other.Analysis, here.Analysis) {
				t.Errorf("%s: got %+v, want %+v", name, other, here)
			}
			if !bytes.Equal(other.Model, here.Model) || other.Runnable() == nil || other.System.A == nil {
				t.Errorf("%s: the model or the plant differs", name)
			}
		}
	}
}

func TestAMessageKeepsZerosNilsAndInfinitiesApart(t *testing.T) {
	sent := []Figures{{}, {Complete: true, Bound: new(0.0), Stable: new(false), Curve: []float64{math.Inf(-1)}, Means: [][]float64{{}, nil}}}
	encoded := kit.Must(encode(&sent))
	if got := kit.Must(decode[[]Figures](encoded)); !reflect.DeepEqual(*got, sent) {
		t.Errorf("got %+v, want %+v", *got, sent)
	}
	if _, err := decode[Found](encoded); !errors.Is(err, errOtherShape) {
		t.Errorf("another type gives %v", err)
	}
	p := planOf(plant.Converter(), design.Options{}, 5)
	p.Plant.Details = &plant.Details{Unused: map[string][]plant.Setting{"a.mat": nil}, Machines: &plant.Machines{Hz: 50}}
	if got := kit.Must(Decode(kit.Must(p.Encode(Everything)))); !reflect.DeepEqual(got.Plant.Details, p.Plant.Details) {
		t.Errorf("the plant's details are %+v", got.Plant.Details)
	}
}

func TestAWorkersRefusalIsTheInputsFault(t *testing.T) {
	p := planOf(plant.Converter(), design.Options{Rate: 7}, 5)
	if _, err := DecodeFound(kit.Must(p.Answer(t.Context(), Task{Stage: Everything}))); !remedy.IsBadInput(err) {
		t.Errorf("got %v", err)
	}
	if _, err := p.Answer(t.Context(), Task{Stage: Gain, Point: 3}); err == nil {
		t.Error("a task that the plan lacks was answered")
	}
}

func TestAnIncompleteResultIsNotAdopted(t *testing.T) {
	for name, spoil := range map[string]func(*Plan){
		"no system": func(p *Plan) { p.System = nil }, "no model": func(p *Plan) { p.Model = nil },
		"a point short": func(p *Plan) { p.Analysis = p.Analysis[:1] },
	} {
		p := planOf(plant.Converter(), design.Options{}, 5, 0.8, 0.9)
		found := kit.Must(p.Solve(t.Context(), Task{Stage: Everything}, nil))
		spoil(found.Plan)
		if err := p.Adopt(Everything, []*Found{found}); !errors.Is(err, errIncomplete) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTheAnalysersAreFreedWithTheLastPoint(t *testing.T) {
	p := planOf(plant.Converter(), design.Options{}, 5, 0.8, 0.9)
	advance(t, p, Design, Model)
	clone := p.Clone()
	advance(t, clone, Analysis)
	if p.shared.takeIdle() != nil {
		t.Error("the plan that it was cloned from still holds one")
	}
}
