package mc

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

func chainFromOnes(nodes int) Spec {
	spec := designedSpec(kit.Must(plant.Chain(nodes)), 10)
	spec.X0, spec.KeepPaths, spec.Track = linalg.Ones(2*nodes), false, nil
	return spec
}

// enumerate lists every sequence of readings of a plant with two states and one input. It returns
// the chance that ‖x‖ reaches each bound at some step, and the last E‖x‖².
func enumerate(spec Spec, p float64, bounds ...float64) (chances []float64, meanSquare float64) {
	a, b, k := mat.DenseCopyOf(spec.A), mat.DenseCopyOf(spec.B), mat.DenseCopyOf(spec.K)
	chances = make([]float64, len(bounds))
	var branch func(step int, x, y, peak, chance float64)
	branch = func(step int, x, y, peak, chance float64) {
		peak = max(peak, math.Hypot(x, y))
		if step == spec.Steps {
			meanSquare += chance * (x*x + y*y)
			for i, bound := range bounds {
				if peak >= bound {
					chances[i] += chance
				}
			}
			return
		}
		for set := range 4 {
			first, second := float64(set&1), float64(set>>1)
			u := (k.At(0, 0)*x*first + k.At(0, 1)*y*second) / p
			for _, limit := range spec.Limits {
				u = max(-limit, min(limit, u))
			}
			likelihood := (first*p + (1-first)*(1-p)) * (second*p + (1-second)*(1-p))
			branch(step+1, a.At(0, 0)*x+a.At(0, 1)*y+b.At(0, 0)*u, a.At(1, 0)*x+a.At(1, 1)*y+b.At(1, 0)*u, peak, chance*likelihood)
		}
	}
	branch(0, spec.X0[0], spec.X0[1], 0, 1)
	return chances, meanSquare
}

func TestFailuresMatchEverySequenceOfReadings(t *testing.T) {
	if kit.Quick() {
		t.Skip("it lists a million sequences, three times")
	}
	const seeds, trajectories = 40, 20000
	for _, c := range []struct {
		limits []float64
		want   []float64
	}{{nil, []float64{0.00213347, 1.04607e-6}}, {[]float64{1}, []float64{0.00330870, 0.00226611}}, {[]float64{0.6}, []float64{0.04526034, 0.04382299}}} {
		spec := chainFromOnes(1)
		spec.Limits, spec.Rows, spec.Requirements = c.limits, NoRows, []Requirement{{To: 10, Bound: 5}, {To: 10, Bound: 20}}
		chances, meanSquare := enumerate(spec, 0.8, 5, 20)
		scores, split := make([][]float64, 2), []float64{}
		for spec.Seed = range uint64(seeds) {
			spec.Kernel = []Kernel{Direct, Reduced}[spec.Seed%2]
			model := kit.Must(NewModel(spec))
			for i, b := range run(model, Batch{Scale: 0.8, Count: trajectories}).Stats.Breaches() {
				mean := trajectories * chances[i]
				scores[i] = append(scores[i], (float64(b.Failures)-mean)/math.Sqrt(mean*(1-chances[i])))
			}
			split = append(split, score(run(model, Batch{Scale: 0.8, Count: 32, Split: true}).Stats.MeanSquare(10), meanSquare))
		}
		requireStandardNormal(t, fmt.Sprintf("splitting under limits %v", c.limits), split)
		for i, want := range c.want {
			kit.Near(t, "the listed chance", chances[i], want, 5e-6)
			if want*trajectories > 10 {
				requireStandardNormal(t, fmt.Sprintf("failures under limits %v", c.limits), scores[i])
			}
		}
	}
}

// jumpMeanSquare returns the last E‖x‖² from one second moment for each set of sensors. Noise must be on every state.
func jumpMeanSquare(spec Spec, p, noise float64) float64 {
	n := len(spec.X0)
	size := map[bool]int{false: 1, true: 2}[spec.Groups != nil]
	units := n / size
	sets := uint(1) << units
	x0, gain := mat.NewVecDense(n, spec.X0), mat.DenseCopyOf(spec.K)
	moments := make([]*mat.Dense, sets)
	for set := range sets {
		moments[set] = new(mat.Dense)
		moments[set].Outer(chanceOf(spec, p, units, set, 0, true), x0, x0)
	}
	for range spec.Steps {
		next := make([]*mat.Dense, sets)
		for set := range next {
			next[set] = mat.NewDense(n, n, nil)
		}
		for last := range sets {
			var k, moved, part mat.Dense
			k.Apply(func(_, j int, v float64) float64 { return v * float64(last>>(j/size)&1) / p }, gain)
			closed, _ := kit.Closed(spec.A, spec.B, &k)
			moved.Product(closed, moments[last], closed.T())
			moved.Add(&moved, diagonal(n, noise*noise*chanceOf(spec, p, units, last, 0, true)))
			for set := range sets {
				part.Scale(chanceOf(spec, p, units, set, last, false), &moved)
				next[set].Add(next[set], &part)
			}
		}
		moments = next
	}
	total := 0.0
	for _, moment := range moments {
		total += mat.Trace(moment)
	}
	return total
}

func TestEachLawsMeanSquareMatchesAMomentForEachSet(t *testing.T) {
	spec := chainFromOnes(2)
	kit.Near(t, "without persistence", jumpMeanSquare(spec, 0.8, 0), 0.04670949, 1e-7)
	spec.Persistence = 0.5
	kit.Near(t, "with persistence", jumpMeanSquare(spec, 0.8, 0), 24.909072, 1e-7)
	if kit.Quick() {
		return
	}
	for which, change := range slices.Concat(laws[1:], []func(*Spec, int){func(s *Spec, _ int) { s.Persistence = 0.5 }}) {
		for _, noise := range []float64{0, 0.5} {
			spec, p := chainFromOnes(2), 0.8
			change(&spec, 4)
			if spec.Budget {
				p = 0.5
			}
			if noise > 0 {
				spec.Noise, spec.X0 = diagonal(4, noise), make([]float64, 4)
			}
			var scores []float64
			exact := jumpMeanSquare(spec, p, noise)
			for spec.Seed = range uint64(24) {
				spec.Kernel = []Kernel{Direct, Reduced}[spec.Seed%2]
				scores = append(scores, score(run(kit.Must(NewModel(spec)), Batch{Scale: p, Count: 64, Split: true}).Stats.MeanSquare(10), exact))
			}
			requireStandardNormal(t, fmt.Sprintf("law %d under noise %v", which, noise), scores)
		}
	}
}
