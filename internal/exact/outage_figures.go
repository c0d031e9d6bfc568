package exact

import (
	"errors"
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// outageLimit is the allowance of each figure under persistence, which allows for about ten sensors.
	outageLimit = 2e10
	// The Krylov methods hold at most so many stacks, and so many numbers in all.
	mostStacks, mostHeld = 400, 1 << 26
	// usualStacks is how many they often take. A figure is not begun unless so many fit its allowance.
	usualStacks = 60
	// ritzCost times the cube of their number is what Arnoldi's method spends on its small eigenproblems.
	ritzCost = 3000
)

var errUnsettled = errors.New("its equations did not settle to full precision")

// krylovCost returns the work of so many products in a Krylov method, each orthogonalised twice against those before.
func (f switched) krylovCost(products int) float64 {
	count := float64(min(products, f.size()))
	return count * (f.stepCost() + 2*entryCost*count*float64(f.size()))
}

// metered returns step as an operator, with how many products may be asked of it.
// Once the meter stops it returns zero, which ends a Krylov method.
func (f switched) metered(meter *effort.Meter) (step linalg.Operator, most int) {
	products := 0
	step = func(stack []float64) []float64 {
		products++
		if !meter.Spend(f.krylovCost(products) - f.krylovCost(products-1)) {
			return make([]float64, len(stack))
		}
		return f.step(stack)
	}
	return step, min(mostStacks, mostHeld/f.size())
}

// GrowthUnder returns the factor on E‖x‖² a step, in the long run, under persistence.
func (l *Loop) GrowthUnder(o Outages) (float64, error) {
	meter := l.work.Meter("the exact growth", outageLimit)
	var parts []switched
	needed := 0.0
	for _, p := range l.parts() {
		sets, err := o.among(p.states).sets()
		if err != nil {
			return 0, err
		}
		f := switched{sets, p.loop.A, p.loop.B, p.loop.K}
		parts = append(parts, f)
		needed += f.krylovCost(usualStacks)
	}
	if err := meter.Afford(needed); err != nil {
		return 0, err
	}
	growth := 0.0
	for _, f := range parts {
		// Every set starts with the same weight, since the growth may come from one that is rare.
		start := stackOf(orIdentity(nil, f.a.Rows), linalg.Ones(f.count()))
		step, most := f.metered(meter)
		affordable := int(math.Cbrt(meter.Left() / ritzCost))
		root := linalg.Rightmost(step, start, min(most, affordable), finest, f.stepCost())
		switch {
		case meter.Err() != nil:
			return 0, meter.Err()
		case !root.Converged && affordable < most:
			return 0, effort.Exhausted()
		case !root.Converged:
			return 0, errUnsettled
		}
		growth = max(growth, real(root.Value))
	}
	return growth, nil
}

// forcing returns what noise adds to each set's second moment in a step, and the variances of the readings as a stack.
func (f switched) forcing(o Objective) (added, readings []float64) {
	n := f.a.Rows
	readings = make([]float64, f.size())
	if o.Readings != nil {
		readings = stackOf(linalg.Diag(o.Readings), f.chances)
	}
	added = switched{f.readSets, linalg.FromEntries(n, n, nil), f.b, f.k}.around(readings)
	f.moveOn(added)
	if o.G != nil {
		simd.Axpy(added, stackOf(linalg.Mul(o.G, o.G.Transposed()), f.chances), 1)
	}
	return added, readings
}

// switchedBy closes the loop under k, which is a gain on all the objective's states.
func (o Objective) switchedBy(k *linalg.Matrix, outages Outages) (switched, error) {
	sets, err := outages.sets()
	if err != nil {
		return switched{}, err
	}
	b, separated := linalg.SeparateInputs(o.B, k)
	return switched{sets, o.A, b, separated}, nil
}

// CostUnder returns the steady cost under persistence, of a loop that is known to be mean-square stable.
// The gain and the law are over all the objective's states.
func CostUnder(work effort.Work, o Objective, k *linalg.Matrix, outages Outages) (float64, error) {
	meter := work.Meter("the exact cost", outageLimit)
	f, err := o.switchedBy(k, outages)
	if err != nil {
		return 0, err
	}
	if err := meter.Afford(f.krylovCost(usualStacks) + float64(f.a.Rows)*f.stepCost()); err != nil {
		return 0, err
	}
	added, readings := f.forcing(o)
	steady, err := f.steady(meter, added)
	if err != nil {
		return 0, err
	}
	n, m := o.A.Rows, k.Rows
	simd.Axpy(readings, steady, 1)
	inputs := switched{f.readSets, linalg.FromEntries(m, n, nil), orIdentity(nil, m), k}.around(readings)
	ofStates := simd.Dot(orIdentity(o.Q, n).Dense().Data, f.total(steady, n).Data)
	ofInputs := simd.Dot(orIdentity(o.R, m).Dense().Data, f.total(inputs, m).Data)
	return ofStates + ofInputs, nil
}

// steady solves X = step(X) + added. It measures each state by its own deviation once the noise has had the steps to
// reach them all, so that the accuracy depends on no units.
func (f switched) steady(meter *effort.Meter, added []float64) ([]float64, error) {
	const tolerance = 1e-11
	n, early := f.a.Rows, added
	for range n {
		if !meter.Spend(f.stepCost()) {
			return nil, meter.Err()
		}
		early = f.step(early)
		simd.Axpy(early, added, 1)
	}
	deviations := f.total(early, n).Diagonal()
	for i, variance := range deviations {
		deviations[i] = 1
		if variance > 0 {
			deviations[i] = math.Sqrt(variance)
		}
	}
	sizes := stackOf(linalg.Mul(linalg.Wrap(n, 1, deviations), linalg.Wrap(1, n, deviations)), linalg.Ones(f.count()))
	inverse := linalg.Reciprocals(sizes)
	step, most := f.metered(meter)
	scaled := func(stack []float64) []float64 { return linalg.Times(step(linalg.Times(stack, sizes)), inverse) }
	solution, settled := linalg.FixedPoint(scaled, linalg.Times(added, inverse), most, tolerance)
	if err := meter.Err(); err != nil {
		return nil, err
	}
	if !settled {
		return nil, errUnsettled
	}
	return linalg.Times(solution, sizes), nil
}

// Start is where trajectories begin: at X0 or, if that is nil, at random with this deviation in each visible state.
type Start struct {
	X0        []float64
	Deviation float64
}

// moment returns E[x₀x₀ᵀ] over n states, in units of 2^exponent.
func (s Start) moment(n, visible int) (moment *linalg.Matrix, exponent int) {
	if s.X0 == nil {
		fraction, power := math.Frexp(s.Deviation)
		variances := orIdentity(nil, visible).Scaled(fraction * fraction)
		return linalg.Assemble(n, n, linalg.Block{Matrix: variances}), 2 * power
	}
	_, power := math.Frexp(linalg.MaxAbs(s.X0))
	column := linalg.Wrap(n, 1, s.X0).Scaled(math.Ldexp(1, -power))
	return linalg.Mul(column, column.Transposed()), 2 * power
}

// CurveUnder returns log₁₀ E‖x‖² at each recorded step under persistence, where x leaves out an observer's states.
// The gain, the law and the start are over all the objective's states.
func CurveUnder(
	work effort.Work, o Objective, k *linalg.Matrix, outages Outages, start Start, recording sampling.Recording,
) ([]float64, error) {
	meter := work.Meter("the exact curve", outageLimit)
	f, err := o.switchedBy(k, outages)
	if err != nil {
		return nil, err
	}
	if err := meter.Afford(float64(recording.Steps) * f.stepCost()); err != nil {
		return nil, err
	}
	n, visible := o.A.Rows, o.A.Rows-o.Hidden
	added, _ := f.forcing(o)
	first, exponent := start.moment(n, visible)
	stack := stackOf(first, f.chances)
	var curve []float64
	for step := 0; ; step++ {
		if recording.Has(step) {
			square := max(0, linalg.Sum(f.total(stack, n).Diagonal()[:visible]))
			curve = append(curve, math.Log10(square)+float64(exponent)*math.Log10(2))
		}
		if step == recording.Steps {
			return curve, nil
		}
		if !meter.Spend(f.stepCost()) {
			return nil, meter.Err()
		}
		stack = f.step(stack)
		// The unit follows the moments, so that none overflows. Under noise it stays large enough to hold what that
		// adds.
		_, power := math.Frexp(linalg.MaxAbs(stack))
		if o.Noisy() {
			power = max(power, -exponent)
		}
		linalg.Scale(stack, math.Ldexp(1, -power))
		exponent += power
		if o.Noisy() {
			simd.Axpy(stack, added, math.Ldexp(1, -exponent))
		}
	}
}
