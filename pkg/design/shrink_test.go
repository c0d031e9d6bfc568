package design_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func sampled(name string, dt float64) *plant.Plant {
	return kit.Must(kit.Must(plant.Load(plant.Files{Bundle: filepath.Join("testdata", name)})).Discretise(dt))
}

func largestEntry(k mat.Matrix) float64 { return linalg.MaxAbs(linalg.From(k).Data) }

func TestAFaintModeGetsNoHugeGainInAnyUnits(t *testing.T) {
	p := sampled("faint-mode.json", 0.05)
	d := solve(p, design.Options{Method: design.Cost, P: 0.5, Noise: design.Noise{Process: 1, Through: p.B}})
	kit.Near(t, "largest entry", largestEntry(d.K), 0.93, 0.01)
	kit.Near(t, "cost", *d.Cost, 0.13152, 1e-4)
	listed := kit.Listed{
		A: p.A, B: p.B, K: d.K, G: p.B, Q: linalg.Identity(6), R: linalg.Identity(1),
		Noise: make([]float64, 6), Readings: readings(d, d.Probabilities),
	}
	kit.Near(t, "cost by listing the readings", *d.Cost, listed.Cost(), 1e-8)
	noted(t, d, notice.SmallerGain, true)

	units := []float64{1e-4, 10, 1e3, 1, 1e7, 1e5}
	shrink := linalg.Reciprocals(units)
	b := linalg.From(p.B).ScaledBoth(units, []float64{1e-3})
	other := solve(&plant.Plant{A: linalg.From(p.A).ScaledBoth(units, shrink), B: b}, design.Options{
		Method: design.Cost, P: 0.5, Noise: design.Noise{Process: 1e3, Through: b},
		Q: linalg.Diag(linalg.Times(shrink, shrink)), R: mat.NewDense(1, 1, []float64{1e-6}),
	})
	kit.Near(t, "cost in other units", *other.Cost, *d.Cost, 1e-6)
	kit.Near(t, "its largest entry", largestEntry(linalg.From(other.K).ScaledBoth([]float64{1e-3}, units)), 0.93, 0.01)
}

// kroneckerThreshold finds the least uniform p at which d's gain meets its rate, from one n²×n² equation.
// Column i of H holds the variances that a unit of noise from reading state i leads to.
func kroneckerThreshold(p *plant.Plant, d *design.Design) float64 {
	n := d.States
	moment := kit.Kronecker(p.A, p.B, d.K, linalg.Ones(n))
	moment.Sub(linalg.Identity(n*n).Scaled(d.Rate), moment)
	_, l := kit.Closed(p.A, p.B, d.K)
	noises, h := mat.NewDense(n*n, n, nil), mat.NewDense(n, n, nil)
	noises.Apply(func(row, i int, _ float64) float64 { return l.At(row/n, i) * l.At(row%n, i) }, noises)
	kit.Must(0, noises.Solve(moment, mat.DenseCopyOf(noises)))
	h.Apply(func(j, i int, _ float64) float64 { return noises.At(j*n+j, i) }, h)
	// H's roots nearly tie, which costs an eigensolver half its digits. Its powers are not negative, and lose none.
	logLoad := 0.0
	for squarings := range 50 {
		sum := mat.Sum(h)
		logLoad += math.Ldexp(math.Log(sum), -squarings)
		h.Scale(1/sum, h)
		h.Mul(h, h)
	}
	return 1 / (1 + math.Exp(-logLoad))
}

func TestAStringOfVehiclesGetsNoHugeGain(t *testing.T) {
	t.Parallel()
	if kit.Quick() {
		t.Skip("23 states and 12 inputs take seconds")
	}
	p := sampled("vehicles.json", 0.1)
	d := solve(p, design.Options{Method: design.Optimal, Rate: 0.95, Effort: 0.05})
	atMost(t, "largest entry", largestEntry(d.K), 8.9)
	atMost(t, "p*", *d.PStar, 1.01*0.07090)
	noted(t, d, notice.SmallerGain, true)
	kit.Near(t, "threshold by the Kronecker form", kroneckerThreshold(p, d), *d.PStar, 1e-6)
}

// withFaintPart adds to a plant either a stable state that its inputs barely reach, or a weak input.
func withFaintPart(r *rand.Rand, p *plant.Plant, input bool) *plant.Plant {
	n, m := p.B.Dims()
	faint := math.Pow(10, -4-4*r.Float64())
	at := func(row, col int, m mat.Matrix) linalg.Block {
		return linalg.Block{Row: row, Col: col, Matrix: linalg.From(m)}
	}
	if input { // It does nearly what the first input does, or just that.
		weak := kit.Random(r, n, 1, 1, []float64{0, 0.003}[r.IntN(2)])
		weak.Add(weak, mat.DenseCopyOf(p.B).ColView(0))
		weak.Scale(faint, weak)
		return &plant.Plant{A: p.A, B: linalg.Assemble(n, m+1, at(0, 0, p.B), at(0, m, weak))}
	}
	return &plant.Plant{
		A: linalg.Assemble(n+1, n+1, at(0, 0, p.A), at(n, n, kit.Random(r, 1, 1, 1, 0.6))),
		B: linalg.Assemble(n+1, m, at(0, 0, p.B), at(n, 0, kit.Random(r, 1, m, 1, faint))),
	}
}

// A gain for a plant serves as well when a faint part is added. So it is a rival that no search may barely beat.
func TestNoSearchBuysLittleWithAHugeGain(t *testing.T) {
	t.Parallel()
	searches := []design.Options{
		{Method: design.Optimal},
		{Method: design.Optimal, Adaptive: true},
		{Method: design.Optimal, Groups: []int{0, 0, 1, 2}, Rate: 0.9},
		{Method: design.LMI},
		{Method: design.LMI, Adaptive: true},
		{Method: design.Cost, P: 0.9},
		{Method: design.Cost, P: 0.9, Rate: 0.7, Groups: []int{0, 0, 1, 2}},
		{Method: design.Cost, P: 0.9, Adaptive: true},
		{MaxCost: 1.5},
		{MaxCost: 1.5, Rate: 0.7},
		{MaxCost: 1.5, Adaptive: true},
	}
	shrunk := 0
	for seed := range uint64(len(searches)) * rounds(4) {
		r, o := rand.New(rand.NewPCG(seed, 11)), searches[seed%uint64(len(searches))]
		a := kit.Random(r, 3, 3, 1, 1)
		a.Scale(1.1/kit.Radius(a), a)
		plain := &plant.Plant{A: a, B: kit.Random(r, 3, 1, 1, 1)}
		if o.Method == design.LMI {
			plain = reachable(r, 3, 1)
		}
		find := func(p *plant.Plant) (d *design.Design, objective float64, err error) {
			own := o
			n, _ := p.B.Dims()
			own.Effort, own.Noise = 0.05, design.Noise{Process: 1, Through: p.B}
			if o.Groups != nil {
				own.Groups = o.Groups[:n]
			}
			if o.Adaptive && o.P > 0 { // The same sensors are spread over more states.
				own.P *= 3 / float64(n)
			}
			switch d, err = design.Solve(p, own); {
			case err != nil:
				return nil, 0, err
			case o.P > 0:
				return d, *d.Cost, nil
			case o.Adaptive:
				return d, d.ExpectedSensors, nil
			}
			return d, *d.PStar, nil
		}
		rival, theirs, err := find(plain)
		faint := withFaintPart(r, plain, seed/uint64(len(searches))%2 == 1)
		d, ours, failure := find(faint)
		if err != nil || failure != nil { // The rate may cost too much, and LMI refuses an input that adds nothing.
			if err == nil && o.Method != design.LMI {
				t.Errorf("seed %d: %v", seed, failure)
			}
			continue
		}
		what := fmt.Sprintf("seed %d, %+v: ", seed, o)
		atMost(t, what+"objective", ours, 1.011*theirs)
		if ours > theirs/1.01 {
			atMost(t, what+"largest entry", largestEntry(d.K), 100*largestEntry(rival.K))
		}
		atMost(t, what+"growth", listedGrowth(faint, d, d.Probabilities), d.Rate*(1+1e-8))
		if slices.Contains(d.NoticeCodes, notice.SmallerGain) {
			shrunk++
		}
	}
	if shrunk == 0 {
		t.Error("no search ran away, so none was tested")
	}
}

func TestAPartThatDoesNotSetTheThresholdGetsNoHugeGain(t *testing.T) {
	// The converter needs p = 0.57 if it reads its first two states, which are made faint, and 0.75 if it does not.
	units := []float64{1e-7, 1e-7, 1}
	a, b := linalg.From(converter.A), linalg.From(converter.B)
	mild := &plant.Plant{A: a.ScaledBoth(units, linalg.Reciprocals(units)), B: b.ScaledBoth(units, linalg.Ones(b.Cols))}
	kit.Near(t, "its own threshold", *solve(mild, design.Options{Method: design.Optimal}).PStar, 0.572662, 1e-5)
	d := solve(sideBySide(mild, system(1, []float64{3}, 1)), design.Options{Method: design.Optimal})
	kit.Near(t, "threshold", *d.PStar, 8.0/9, 1e-5)
	atMost(t, "largest entry", largestEntry(d.K), 100)
}

func TestAFaintModeGetsNoHugeGainUnderABudget(t *testing.T) {
	p := sampled("faint-mode.json", 0.05)
	for _, o := range []design.Options{{Method: design.Cost, P: 0.5}, {MaxCost: 1.1}} {
		o.Budget, o.Noise = true, design.Noise{Process: 1, Through: p.B}
		atMost(t, "largest entry", largestEntry(solve(p, o).K), 10)
	}
}
