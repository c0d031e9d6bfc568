package sweep

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	engine "github.com/fewstates/fewstates/internal/run"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

// scalarWithOrigin is a sweep of x⁺ = ax + u, whose origin does not hold the plant.
func scalarWithOrigin(name string, a float64) Options {
	p := &plant.Plant{Name: name, A: mat.NewDense(1, 1, []float64{a}), B: mat.NewDense(1, 1, []float64{1})}
	return Options{Plant: p, Origin: &Origin{}, Points: []float64{0.5}, Trajectories: 10, Steps: 5}
}

func TestAnOriginDoesNotHideAnotherPlant(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"mine", "converter"} {
		mild, wild := kit.Must(Run(t.Context(), scalarWithOrigin(name, 1.1))), kit.Must(Run(t.Context(), scalarWithOrigin(name, 5)))
		if mild.Run.Dir == wild.Run.Dir || mild.Points[0].Verdict != Certified || *wild.Points[0].Figures.MSStable {
			t.Errorf("%s: A = 5 is %q in %s", name, wild.Points[0].Verdict, wild.Run.Dir)
		}
		o := scalarWithOrigin(name, 5)
		o.Dir = mild.Run.Dir
		if _, err := Run(t.Context(), o); !errors.Is(err, ErrInput) {
			t.Errorf("%s: A = 5 continues the run of A = 1.1 with %v", name, err)
		}
	}
}

func TestARunWhoseHashLacksItsPlantExtendsOnlyWithThatPlant(t *testing.T) {
	t.Chdir(t.TempDir())
	o := scalarWithOrigin("mine", 1.1)
	run := kit.Must(Run(t.Context(), o)).Run
	run.Settings.PlantSHA256 = o.outputsHash()
	run.RunID = engine.ID(run.Settings)
	older := filepath.Join("runs", "mine-"+run.RunID)
	kit.Must(0, os.WriteFile(filepath.Join(run.Dir, "run.json"), kit.Must(json.Marshal(run.Manifest)), 0o666))
	kit.Must(0, os.Rename(run.Dir, older))

	if other := kit.Must(Run(t.Context(), scalarWithOrigin("mine", 5))).Run; other.Dir == older || other.RunID == run.RunID {
		t.Errorf("A = 5 is in %s", other.Dir)
	}
	o.Trajectories = 20
	if extended := kit.Must(Run(t.Context(), o)).Run; extended.Dir != older || extended.RunID != run.RunID {
		t.Errorf("A = 1.1 goes on in %s as %s", extended.Dir, extended.RunID)
	}
}

func TestARequirementMayBeSpeltAnotherWay(t *testing.T) {
	o := small(t)
	o.Require = []string{"always norm < 50"}
	first := kit.Must(Run(t.Context(), o)).Run
	o.Require, o.Trajectories = []string{" always[0:]  norm<50"}, 250
	extended := kit.Must(Run(t.Context(), o)).Run
	if rows := kit.Collect(extended.Requirements()); extended.RunID != first.RunID || rows[0].Requirement != "always norm < 50" || rows[0].Trajectories != 250 {
		t.Errorf("got %+v", rows)
	}
	o.Require = []string{"always norm < 51"}
	if _, err := Run(t.Context(), o); !errors.Is(err, ErrInput) {
		t.Errorf("another bound gives %v", err)
	}
}
