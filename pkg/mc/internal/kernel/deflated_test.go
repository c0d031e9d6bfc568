package kernel

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// problemOf has random starts.
func problemOf(a, b, k mat.Matrix, steps int, kernel string) *Problem {
	n, _ := a.Dims()
	return &Problem{
		Setup: Setup{States: n, Outputs: n, Horizon: sampling.NewRecording(steps, 1)},
		A:     linalg.From(a).Compact(), B: linalg.From(b).Compact(), X0Std: 1, Kernel: kernel,
		Gains: []Gain{{Scale: AnyScale, K: linalg.From(k), Profile: linalg.Ones(n)}},
	}
}

// dominated has two modes of about unit size above a disc of the given radius.
func dominated(n int, radius float64) *Problem {
	r, unit := rand.New(rand.NewPCG(1, 31)), 1/math.Sqrt(float64(n))
	a, vectors := kit.Random(r, n, n, 1, radius*unit), kit.Random(r, n, 2, 1, unit)
	var dominant mat.Dense
	dominant.Product(vectors, kit.Random(r, 2, 2, 1, 2), vectors.T())
	a.Add(a, &dominant)
	return problemOf(a, kit.Random(r, n, 1, 1, 1), kit.Random(r, 1, n, 1, 0.4*unit*unit), 24, Deflated)
}

// cancelled has an unstable mode that is apart from B, and that its gain removes. If W is B alone, f grows while x shrinks.
func cancelled() *Problem {
	a, b := mat.NewDense(2, 2, []float64{0, 0, 1, 3}), mat.NewDense(2, 1, []float64{1, 0})
	return problemOf(a, b, mat.NewDense(1, 2, []float64{-3, -8.9}), 40, Deflated)
}

// withShortBasis returns a model whose W, and whose usable V, have so many vectors, however many the plant needs.
func withShortBasis(p *Problem, leading, length int) *Model {
	m, v := kit.Must(New(p)), newDeflatedBasis(p.A, p.B)
	for len(v.Images) < length {
		v.Grow(p.A)
	}
	m.kernel = v.kernel(m, leading, length)
	return m
}

// follow runs a panel of trajectories, and returns each step's log₂‖x‖² of each. It calls visit, if not nil, at each step.
func follow(m *Model, scale float64, visit func(*Rollout)) (logs [][]float64, err error) {
	r := m.NewRollout(scale, lanes, Trajectories)
	r.OnInput = func(step int) {
		r.Measure(step)
		logs = append(logs, slices.Clone(r.Norms.Logs))
		if visit != nil {
			visit(r)
		}
	}
	r.Start(0, lanes)
	return logs, Run(context.Background(), m.Horizon.Steps, r)
}

func TestTheFreePartFadesOnlyWhereModesDominate(t *testing.T) {
	for radius, fades := range map[float64]bool{1e-3: true, 0.9: false} {
		dense := 0
		kit.Must(follow(kit.Must(New(dominated(150, radius))), 0.5, func(r *Rollout) {
			if r.stepper.(*deflatedStepper).needsFree() {
				dense++
			}
		}))
		if (dense <= 10) != fades {
			t.Errorf("radius %v: %d of 24 steps multiplied by A", radius, dense)
		}
	}
}

func TestASpoiltLaneIsFoldedAndStillMatchesThePlainLoop(t *testing.T) {
	for name, c := range map[string]struct {
		*Problem
		leading, length int
		scale           float64
	}{"it outgrows the basis": {dominated(40, 0.8), 3, 12, 0.03}, "its parts cancel": {cancelled(), 1, 2, 1}} {
		m, folded := withShortBasis(c.Problem, c.leading, c.length), 0
		logs := kit.Must(follow(m, c.scale, func(r *Rollout) { folded += len(r.stepper.(*deflatedStepper).spoilt) }))
		if folded == 0 {
			t.Errorf("%s: no lane was folded", name)
		}
		for _, lane := range []int{0, lanes - 1} {
			x := GaussianStart(m.Seed, lane, m.States, c.X0Std)
			for step, sampled := range m.Loop.Sampled(m.Seed, m.Probabilities(c.scale), lane, m.Horizon.Steps) {
				readings := make([]float64, m.States)
				for _, i := range sampled {
					readings[i] = x[i] / c.scale
				}
				x = c.A.MulVec(x)
				floats.Add(x, c.B.MulVec(c.Gains[0].K.MulVec(readings)))
				kit.Near(t, name+": ‖x‖²", math.Exp2(logs[step+1][lane]), floats.Dot(x, x), 1e-9)
			}
		}
	}
}

func TestOnlyAScaleThatIsSpoiltLeavesTheOthers(t *testing.T) {
	m := withShortBasis(cancelled(), 1, 2)
	rollouts := m.Joint([]float64{1, 1e-9}, 8)
	for _, r := range rollouts {
		r.Start(0, 8)
	}
	kit.Must(0, Run(t.Context(), m.Horizon.Steps, rollouts...))
	if !rollouts[0].Dropped || rollouts[1].Dropped {
		t.Errorf("leaving is %v and %v", rollouts[0].Dropped, rollouts[1].Dropped)
	}
}
