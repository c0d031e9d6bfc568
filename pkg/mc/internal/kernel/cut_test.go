package kernel

import (
	"context"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/wire"
)

// cluster has all its modes within a narrow band below top, so that few coordinates are expected to matter.
// It is just large enough for its basis to be cut.
func cluster(top float64) *Problem {
	const n, width = 850, 1e-4
	modes := make([]float64, n)
	for i := range modes {
		modes[i] = top - width*float64(i)/n
	}
	b, k := mat.NewDense(n, 1, GaussianStart(1, 0, n, 1)), mat.NewDense(1, n, GaussianStart(1, 1, n, 1e-7*top))
	p := problemOf(mat.NewDiagDense(n, modes), b, k, n/2, Reduced)
	p.X0, p.Track = GaussianStart(1, 2, n, 1), []int{1}
	return p
}

const clusterScale = 0.02

// withNoise adds noise of a deviation through B, a weight, and a gain that serves only clusterScale.
func withNoise(p *Problem, deviation, sensorNoise float64) *Problem {
	p.Loop.Noisy, p.G, p.SensorNoise, p.Q = true, p.B.Scaled(deviation), sensorNoise, cluster(0.5).A
	p.Gains[0].Scale, p.Gains[0].Profile = clusterScale, slices.Repeat([]float64{clusterScale}, p.States)
	return p
}

// observe returns all that can be seen of a panel's steps. Particles are resampled at each.
func observe(m *Model, streams Streams) ([]float64, error) {
	return OnEnoughBasis(m, func(m *Model) (seen []float64, err error) {
		r := m.NewRollout(clusterScale, lanes, streams)
		tracked, parents := r.Tracker(), make([]int, lanes)
		if streams == Particles {
			r.OnState = func(int) {
				r.Resample(parents)
				linalg.Fill(r.Norms.Squares, r.Norms.Squares[0])
				linalg.Fill(r.Norms.Exponents, r.Norms.Exponents[0])
			}
		}
		r.OnInput = func(step int) {
			r.Measure(step)
			seen = append(seen, r.Norms.Logs...)
			tracked(func(_ int, values simd.Panels) { seen = append(seen, values.Data[:lanes]...) })
			if m.Loop.Noisy && step < m.Horizon.Steps {
				meter := NewCostMeter(r.Group)
				meter.Add()
				cost, input := meter.Means(0, 1)
				seen = append(seen, cost.Mean, input.Mean)
			}
		}
		r.Start(0, lanes)
		return seen, Run(context.Background(), m.Horizon.Steps, r)
	})
}

func TestACutBasisChangesNoBit(t *testing.T) {
	if kit.Quick() {
		t.Skip("a whole basis takes a second")
	}
	// This decays so much faster than the depth was guessed for that its trajectories fill the basis.
	fast := withNoise(cluster(1e-4), 1e-300, 0)
	linalg.Scale(fast.X0, 1e300)
	for name, c := range map[string]struct {
		*Problem
		outgrows bool
	}{"shallow": {withNoise(cluster(0.5), 1, 1), false}, "deep": {fast, true}, "deep and quiet": {cluster(1e-4), true}} {
		encoded := kit.Must(New(c.Problem)).Encode(false, map[wire.Tag]func(*wire.Writer){})
		fresh := func() *Model {
			m, _, err := Decode(encoded, map[wire.Tag]func(*wire.Reader){}, func(*wire.Reader, *Model) {})
			return kit.Must(m, err)
		}
		whole := fresh()
		for whole.cut != nil {
			whole = kit.Must(whole.lengthened())
		}
		for _, streams := range []Streams{Trajectories, Particles} {
			m, want := fresh(), kit.Must(observe(whole, streams))
			if m.cut == nil {
				t.Fatalf("%s: the basis is not cut", name)
			}
			var threads sync.WaitGroup
			for range 2 {
				threads.Go(func() {
					if !slices.Equal(kit.Must(observe(m, streams)), want) {
						t.Errorf("%s, %+v: the whole basis gives another result", name, streams)
					}
				})
			}
			threads.Wait()
			if outgrew := m.cut.longer.Load() != nil; outgrew != c.outgrows {
				t.Errorf("%s, %+v: outgrew is %v", name, streams, outgrew)
			}
		}
		c.Kernel = Direct
		got := kit.Must(OnEnoughBasis(fresh(), func(m *Model) ([][]float64, error) { return follow(m, clusterScale, nil) }))
		for step, want := range kit.Must(follow(kit.Must(New(c.Problem)), clusterScale, nil)) {
			kit.Near(t, name+": log2 beside the direct kernel's", 1+got[step][1]-want[1], 1, 1e-9)
		}
	}
}

func TestADamagedOriginFailsTheBatchThatNeedsIt(t *testing.T) {
	m := kit.Must(New(cluster(1e-4)))
	m.cut.origin = m.cut.origin[:len(m.cut.origin)/2]
	if _, err := observe(m, Trajectories); err == nil {
		t.Error("it ran on a basis that was too short")
	}
}
