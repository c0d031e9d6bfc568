package longrun

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
)

const (
	// paths is how many trajectories are run, which is one panel.
	paths = 32
	// A run has one of the lengths from shortest to longest, each lengthening times the one before.
	shortest, longest, lengthening = 64, 1 << 18, 4
	// quarters is the stretches into which a run is divided.
	quarters = 4

	// These are in multiply-adds. A first run is as long as fits the work of a glance or, if a verdict waits on it,
	// of a look. Each takes milliseconds. Only such a verdict has longer runs made, within the allowance of limit.
	glance, look, limit = 3e7, 1.2e8, 3e10
	// stepOverhead and stateOverhead are what a step takes besides its products.
	stepOverhead, stateOverhead = 150, 14

	// basisFrom is the fewest states for which a kernel with a basis is considered.
	basisFrom = 200
)

// Problem is what is run. Its matrices are in balanced units.
type Problem struct {
	A, B, K *linalg.Matrix
	// Loop must be one near rest, with no noise and no limit.
	Loop loop.Loop
	// Profile holds each state's probability at scale 1.
	Profile []float64
	Seed    uint64
	// StepsToForget is the horizon in which the slowest mode of the fully sensed loop fades.
	StepsToForget int
	// Start is a Gaussian one. All paths of a large plant share it, so that they can take the reduced kernel.
	Start []float64
	// Reducible says that such a kernel is known to suit the plant.
	Reducible bool
}

// Estimate is the growth of ‖x‖² a step.
type Estimate struct {
	// Stderr allows for the sample, and for how far the growth was still moving as the run went on.
	Growth, Stderr float64
	Trend          verdict.Trend
}

// Estimator serves every scale of one loop. It is not safe for concurrent use.
type Estimator struct {
	problem Problem
	work    effort.Work
	models  map[int]*mc.Model // by their steps
}

// New returns a loop's estimator. An estimate depends on the loop, the effort and its own scale alone.
// A low effort does not cut it, since it is what a verdict falls back on where the exact analysis is cut.
func New(work effort.Work, p Problem) *Estimator {
	p.B, p.K = withEverySensor(p.B, p.K, p.Profile)
	return &Estimator{problem: p, work: work.AtLeastStandard(), models: map[int]*mc.Model{}}
}

// withEverySensor adds an input that moves nothing, and reads the sensors that k does not.
// They then still take their share of a budget.
func withEverySensor(b, k *linalg.Matrix, profile []float64) (wideB, wideK *linalg.Matrix) {
	idle := linalg.New(1, k.Cols)
	for state, used := range k.UsedColumns() {
		if !used && profile[state] > 0 {
			idle.Data[state] = 1
		}
	}
	if k.Rows > 0 && linalg.MaxAbs(idle.Data) == 0 {
		return b, k
	}
	wideB = linalg.Assemble(b.Rows, b.Cols+1, linalg.Block{Matrix: b})
	wideK = linalg.Assemble(k.Rows+1, k.Cols, linalg.Block{Matrix: k}, linalg.Block{Row: k.Rows, Matrix: idle})
	return wideB, wideK
}

// Glance returns an estimate if one can be had at next to no cost, and otherwise nil.
func (e *Estimator) Glance(scale float64) (*Estimate, error) {
	steps := e.firstLength(glance)
	if e.directCost(steps) > glance {
		return nil, nil
	}
	model, err := e.model(steps)
	if err != nil {
		return nil, err
	}
	return e.measure(model, steps, scale)
}

// Decide lengthens the run until its trend is clear, or it can be no longer.
// An error that is effort.ErrTooCostly comes with the best estimate that the effort allowed, which may be nil.
func (e *Estimator) Decide(scale float64) (best *Estimate, err error) {
	meter := e.work.Meter("the long-run growth", limit)
	steps := e.firstLength(look)
	// No model is built until its run is likely to fit, since it holds copies of A.
	likely := e.directCost(steps)
	if e.problem.Reducible {
		likely = 0
	}
	for ; steps <= longest; steps *= lengthening {
		if err := meter.Afford(likely); err != nil {
			return best, err
		}
		model, err := e.model(steps)
		if err != nil {
			return nil, err
		}
		cost := paths * float64(steps) * model.StepCost(scale)
		if err := meter.Afford(cost); err != nil {
			return best, err
		}
		meter.Spend(cost)
		if best, err = e.measure(model, steps, scale); err != nil {
			return nil, err
		}
		if best != nil && best.Trend != verdict.TooClose {
			break
		}
		likely = lengthening * cost
	}
	return best, nil
}

// firstLength returns the steps of the longest run that fits so many multiply-adds, but enough to outlast a sensor's
// memory.
func (e *Estimator) firstLength(work float64) int {
	least, steps := verdict.StepsToMix(e.problem.Loop.Traits()), shortest
	for steps < least || steps < longest && e.directCost(lengthening*steps) <= work {
		steps *= lengthening
	}
	return steps
}

// directCost estimates the multiply-adds of a run of so many steps on the direct kernel.
func (e *Estimator) directCost(steps int) float64 {
	p := e.problem
	step := stepOverhead + stateOverhead*p.A.Rows + len(p.A.Data) + len(p.B.Data) + len(p.K.Data)
	return paths * float64(steps) * float64(step)
}

// model returns the model for a run of so many steps, and builds it the first time.
func (e *Estimator) model(steps int) (*mc.Model, error) {
	if model, built := e.models[steps]; built {
		return model, nil
	}
	p := e.problem
	spec := system.SpecOf(p.Loop)
	spec.A, spec.B, spec.K, spec.Profile = p.A, p.B, p.K, p.Profile
	spec.Steps, spec.RecordEvery, spec.KeepPaths = steps, steps/quarters, true
	spec.Seed, spec.Kernel, spec.X0Std = p.Seed, mc.Direct, 1
	if p.Reducible && p.A.Rows >= basisFrom {
		spec.Kernel, spec.X0 = mc.Auto, p.Start
	}
	model, err := mc.NewModel(spec)
	if err == nil {
		e.models[steps] = model
	}
	return model, err
}

// measure returns nil if the run shows nothing: if it is short for the loop and has no clear trend, so that it may
// be all transient, or if only some paths reached exactly zero, which leaves no growth to average.
func (e *Estimator) measure(model *mc.Model, steps int, scale float64) (*Estimate, error) {
	result, err := model.Run(e.work.Context, mc.Batch{Scale: scale, Count: paths})
	if err != nil {
		return nil, err
	}
	switch {
	case math.IsInf(slices.Max(result.Log10Final), -1):
		return &Estimate{Trend: verdict.Falling}, nil
	case math.IsInf(slices.Min(result.Log10Final), -1):
		return nil, nil
	}
	// change returns the mean over the paths of the change in ln‖x‖² between two quarters, and its standard error.
	change := func(from, to int) (mean, stderr float64) {
		var changes []float64
		for path := range slices.Chunk(result.Log10Paths, quarters+1) {
			changes = append(changes, math.Ln10*(path[to]-path[from]))
		}
		mean, deviation := stat.MeanStdDev(changes, nil)
		return mean, stat.StdErr(deviation, paths)
	}
	whole, wholeError := change(0, quarters)
	second, _ := change(1, 2)
	lastHalf, lastHalfError := change(2, quarters)
	half := float64(steps) / 2
	drift := lastHalf - 2*second
	growth := math.Exp(lastHalf / half)
	stderr := growth * math.Hypot(lastHalfError, drift) / half
	estimate := &Estimate{Growth: growth, Stderr: stderr, Trend: verdict.TooClose}

	// The fall of the whole run bounds the long-run growth from above, since the mean logarithm of the norm of a
	// product is subadditive. But the start has only its share in the direction that grows most, and a path may
	// have missed an outage. The fall must make up for both.
	hidden := math.Log(verdict.ClearChange*float64(e.problem.A.Rows)) + e.problem.Loop.Traits().Memory()
	switch doubt := verdict.ClearErrors * stderr; {
	case growth+doubt < 1 && whole+verdict.ClearErrors*wholeError < -hidden:
		estimate.Trend = verdict.Falling
	case growth-doubt > 1 && lastHalf > math.Log(verdict.ClearChange):
		estimate.Trend = verdict.Rising
	case steps < e.problem.StepsToForget:
		return nil, nil
	}
	return estimate, nil
}
