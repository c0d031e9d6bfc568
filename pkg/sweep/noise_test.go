package sweep

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// mild is a loop with light tails, and weights that are not the identity.
func mild(t *testing.T) Options {
	const states, inputs = 5, 2
	r := rand.New(rand.NewPCG(3, 3))
	a := kit.Random(r, states, states, 1, 1)
	a.Scale(0.85/kit.Radius(a), a)
	gram := func(size int) *mat.Dense {
		var g mat.Dense
		f := kit.Random(r, size, 2*size, 1, 1)
		g.Mul(f, f.T())
		return &g
	}
	return Options{
		Plant:  &plant.Plant{A: a, B: kit.Random(r, states, inputs, 1, 1), C: kit.Random(r, 3, states, 1, 1)},
		Design: design.Options{Method: design.LQR, Q: gram(states), R: gram(inputs)},
		Points: []float64{0.9, 1}, Trajectories: 2000, Steps: 120, RecordEvery: 9, X0Std: 1, Dir: t.TempDir(),
	}
}

var noiseKinds = map[string]struct {
	kernels []mc.Kernel
	set     func(*Options)
}{
	"states": {[]mc.Kernel{mc.Direct}, func(o *Options) { o.Design.Noise.Process = 0.5 }},
	"inputs": {[]mc.Kernel{mc.Direct, mc.Reduced}, func(o *Options) { o.Design.Noise = design.Noise{Process: 0.5, Through: o.Plant.B} }},
	"a matrix": {[]mc.Kernel{mc.Direct}, func(o *Options) {
		o.Design.Noise = design.Noise{Process: 2, Through: mat.NewDense(5, 1, []float64{1, 0, -2, 0, 0.5})}
		o.RandomStarts = true
	}},
	"readings": {[]mc.Kernel{mc.Direct, mc.Reduced}, func(o *Options) { o.Design.Noise.Sensor = 0.7 }},
	"both, from rest": {[]mc.Kernel{mc.Direct, mc.Reduced}, func(o *Options) {
		o.Design.Noise = design.Noise{Process: 1e-9, Through: o.Plant.B, Sensor: 2e-9}
		o.X0, o.X0Std = make([]float64, 5), 0
	}},
	"an observer": {[]mc.Kernel{mc.Direct}, func(o *Options) {
		o.Design.Noise, o.Design.Observer = design.Noise{Process: 0.5, Sensor: 0.7}, true
	}},
	"a gain and probabilities for each point": {[]mc.Kernel{mc.Direct, mc.Reduced}, func(o *Options) {
		o.Design.Noise = design.Noise{Process: 0.5, Through: o.Plant.B, Sensor: 0.1}
		o.Design.Method, o.Design.Adaptive, o.Points = design.Cost, true, []float64{0.7, 0.9}
	}},
}

// scores are errors in units of their own standard errors.
type scores []float64

// check allows for the steps of one run being correlated.
func (s scores) check(t *testing.T, what string) {
	t.Helper()
	const farthest, leastSpread, mostSpread = 5, 0.6, 1.4
	squares := 0.0
	for _, z := range s {
		squares += z * z
	}
	spread := math.Sqrt(squares / float64(len(s)))
	t.Logf("%s: %d scores from %.2f to %.2f, with rms %.2f", what, len(s), slices.Min(s), slices.Max(s), spread)
	if !(max(-slices.Min(s), slices.Max(s)) < farthest && spread > leastSpread && spread < mostSpread) {
		t.Errorf("%s are not within their errors", what)
	}
}

func TestSimulatedCostsAndCurvesLieWithinTheirErrors(t *testing.T) {
	if kit.Quick() {
		t.Skip("takes dozens of sweeps")
	}
	var costs, means, splits scores
	for name, kind := range noiseKinds {
		for i, kernel := range kind.kernels {
			for seed := range kit.Rounds(2) {
				o := mild(t)
				kind.set(&o)
				o.Kernel, o.Seed, o.Splitting = kernel, uint64(1000*len(name)+2*seed+i), new(true)
				result := kit.Must(Run(t.Context(), o))
				for _, point := range result.Points {
					row := point.Figures
					costs = append(costs, (*row.CostMean-*row.CostExact) / *row.CostStderr)
					if !*row.CostTrusted || row.SettleQ95 == nil || !(*row.InputRMS < *row.InputPeakQ99) {
						t.Errorf("%s, %s: got %+v", name, kernel, row)
					}
				}
				for _, row := range kit.Collect(result.Run.Curves()) {
					if row.Step > 0 {
						means = append(means, (1-math.Pow(10, *row.Log10Exact-*row.Log10MeanSq)) / *row.RelStderr)
						splits = append(splits, (1-math.Pow(10, *row.Log10Exact-*row.Log10Split)) / *row.SplitRelStderr)
					}
				}
			}
		}
	}
	costs.check(t, "costs")
	means.check(t, "means")
	// A splitting estimate has 16 replicates, and so the tails of Student's t.
	for i, z := range splits {
		splits[i] = math.Copysign(math.Sqrt(15*math.Log1p(z*z/15)), z)
	}
	splits.check(t, "splitting estimates")
}

func TestEachPointHasAGainThatIsDesignedOnce(t *testing.T) {
	options := func(points ...float64) Options {
		o := small(t)
		o.Design, o.Points = design.Options{Method: design.Cost, Noise: design.Noise{Process: 1, Sensor: 0.1}}, points
		return o
	}
	want, o := kit.Must(Run(t.Context(), options(0.9, 0.8, 1))), options(0.9, 0.8)
	for i, point := range want.Points {
		alone := o.Design
		alone.P = point.P
		d := kit.Must(design.Solve(o.Plant, alone))
		kit.Near(t, "cost", *point.Figures.CostExact, *d.Cost, 1e-9)
		if !mat.EqualApprox(kit.Must(want.Run.Matrix("K_"+strconv.Itoa(i))), d.K, 1e-9) {
			t.Errorf("K_%d is not the gain for p = %v", i, point.P)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	o.Running.Progress = func(p Progress) {
		if p.Stage == RollingOut {
			cancel()
		}
	}
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	kit.Must(Resume(t.Context(), o.Dir, Running{Progress: func(p Progress) {
		if p.Stage == Designing {
			t.Errorf("the resumed run works on %s", p.Task)
		}
	}}))
	o.Points, o.Running = []float64{0.9, 0.8, 1}, Running{}
	got := kit.Must(Run(t.Context(), o))
	sameTables(t, got, want)
	row := kit.Collect(got.Run.Trajectories())[o.Trajectories+7]
	if path := kit.Must(Replay(t.Context(), got.Run, 1, 7)).Log10Sq; path[o.Steps] != row.Log10FinalSq {
		t.Errorf("replay ends at %v, and the table at %v", path[o.Steps], row.Log10FinalSq)
	}
}

func TestRecordingLessChangesNothingThatIsKept(t *testing.T) {
	for _, noise := range []float64{0, 0.5} {
		run := func(every int) *store.Run {
			o := mild(t)
			o.Design.Noise.Process, o.RecordEvery, o.Steps, o.Trajectories, o.Batch = noise, every, 23, 100, 50
			return kit.Must(Run(t.Context(), o)).Run
		}
		all, some := run(1), run(10)
		kept := slices.DeleteFunc(kit.Collect(all.Curves()), func(row store.CurveRow) bool { return row.Step%10 != 0 && row.Step != 23 })
		curves := kit.Collect(some.Curves())
		if len(curves) != len(kept) {
			t.Fatalf("%d rows, not %d", len(curves), len(kept))
		}
		for i, row := range curves {
			if row.Step != kept[i].Step || *row.Log10MeanSq != *kept[i].Log10MeanSq || *row.Log10Q95 != *kept[i].Log10Q95 {
				t.Errorf("got %+v, want %+v", row, kept[i])
			}
			kit.Near(t, "exact curve", *row.Log10Exact, *kept[i].Log10Exact, 1e-9)
		}
		paths := kit.Collect(all.Trajectories())
		for i, row := range kit.Collect(some.Trajectories()) {
			if row.Log10PeakSq != paths[i].Log10PeakSq || *row.InputPeak != *paths[i].InputPeak || noise > 0 && *row.Cost != *paths[i].Cost {
				t.Fatalf("got %+v, want %+v", row, paths[i])
			}
		}
	}
}

func TestVerdictsUnderNoise(t *testing.T) {
	o := small(t)
	o.Design.Noise.Process, o.Points, o.Steps, o.Trajectories = 1, []float64{0.1, 0.75, 1}, 400, 1000
	points := kit.Must(Run(t.Context(), o)).Points
	for i, want := range []Verdict{Unstable, LevelButHeavyTailed, Certified} {
		row, stable := points[i].Figures, want == Certified
		if points[i].Verdict != want || (row.CostExact != nil) != stable || *row.CostTrusted != stable || (row.SettleQ50 != nil) != (want != Unstable) {
			t.Errorf("got %+v, want %q", row, want)
		}
	}
}

func TestALargeRunIsAnnouncedBeforeItIsDesigned(t *testing.T) {
	o := small(t)
	o.Trajectories, o.Steps, o.KeepPaths = 1_000_000, 1000, true
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var first notice.Notice
	o.Running.Progress = func(Progress) { cancel() }
	o.Running.Notice = func(n notice.Notice) {
		if ctx.Err() == nil {
			first = n
		}
	}
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) || first.Code != notice.LargeRun || !strings.Contains(first.Text, "16 GB") {
		t.Errorf("got %v, after %+v", err, first)
	}
}
