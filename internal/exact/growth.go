package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

// These are the allowances of a load and of a growth, and the n×n products that a hard one takes. A figure is not begun
// unless so many fit, which admits 2,150 states for a load and 1,250 for a growth.
const (
	loadLimit, loadProducts     = 2e12, 200
	growthLimit, growthProducts = 5e12, 2500
)

// rootSearch finds a loop's Perron root at one λ after another, and keeps what each root teaches about the next.
type rootSearch struct {
	loop     *Loop
	meter    *effort.Meter
	products float64
	q        []float64
	spaces   []*Space // for each part, the smallest that the loop has not been seen to leave
	searches []Search
}

func (l *Loop) newRootSearch(meter *effort.Meter, products float64, q []float64) (*rootSearch, error) {
	f := &rootSearch{loop: l, meter: meter, products: products, q: q, searches: make([]Search, len(l.parts()))}
	for _, p := range l.parts() {
		space := p.space().Under(l.sensing.Among(p.states))
		if err := f.afford(space); err != nil && p.loop.B.Cols > 0 {
			return nil, err
		}
		f.spaces = append(f.spaces, space)
	}
	return f, nil
}

func (f *rootSearch) afford(space *Space) error {
	return f.meter.AffordDense(space.Dimension(), f.products)
}

// Load returns ρ(H(1)·diag q), or +Inf if D is not stable. The loop is mean-square stable exactly when it is below 1.
func (l *Loop) Load(q []float64) (float64, error) {
	if l.Radius().Reaches(1) {
		return math.Inf(1), nil
	}
	f, err := l.newRootSearch(l.work.Meter("the exact threshold", loadLimit), loadProducts, q)
	if err != nil {
		return 0, err
	}
	return f.root(1, finest)
}

// Growth returns the factor by which E‖x‖² changes a step in the long run: the λ > ρ(D)² at which ρ(H(λ)·diag q) = 1,
// or ρ(D)² if there is none. H has a pole at ρ(D)², from which the search measures λ.
func (l *Loop) Growth(q []float64) (float64, error) {
	radius := l.Radius()
	pole := radius.Value * radius.Value
	if linalg.MaxAbs(q) == 0 && !radius.Estimated {
		return pole, l.work.Context.Err()
	}
	f, err := l.newRootSearch(l.work.Meter("the exact growth", growthLimit), growthProducts, q)
	if err != nil {
		return 0, err
	}
	closest := max(1e-9*pole, 1e-40)
	if radius.Estimated { // An estimate of the pole will do, so long as the answer is clear of it.
		closest = 2 * estimateError * pole
	}
	t, err := findZero(pole, math.Log(closest), func(t, accuracy float64) (float64, error) {
		root, err := f.root(pole+math.Exp(t), accuracy)
		return math.Log(root), err
	})
	if math.IsInf(t, -1) && radius.Estimated {
		err = effort.Exhausted()
	}
	return pole + math.Exp(t), err
}

// root returns ρ(H(λ)·diag q), to a relative accuracy.
func (f *rootSearch) root(lambda, accuracy float64) (largest float64, err error) {
	for i, p := range f.loop.parts() {
		q := linalg.Gather(f.q, p.states)
		if p.loop.B.Cols == 0 || linalg.MaxAbs(q) == 0 {
			continue
		}
		f.searches[i].accuracy = accuracy
		for {
			root, held, err := f.spaces[i].Root(f.meter, p.loop.K, q, lambda, f.loop.Radius().Value, &f.searches[i])
			if err != nil {
				return 0, err
			}
			if held {
				largest = max(largest, root)
				break
			}
			f.spaces[i] = f.spaces[i].Deeper()
			if err := f.afford(f.spaces[i]); err != nil {
				return 0, err
			}
		}
	}
	return largest, f.meter.Err()
}

// findZero solves f(t) = 0, where f is the logarithm of the Perron root at λ = pole + eᵗ. It returns −Inf if f is still
// negative at floor.
//
// Near the pole and far from it the root is about c/(λ − pole), so f is nearly a line of slope −1, and poleStep allows
// for the level stretch between. The steps are secant steps inside a bracket. Roots are costly, so each step asks f
// only for the accuracy that it can use.
func findZero(pole, floor float64, f func(t, accuracy float64) (float64, error)) (float64, error) {
	const (
		lambdaTolerance = 1e-10
		coarsest        = 1e-5
		safety          = 1e3 // between a value's accuracy and the size at which it is relied on
		longestSecant   = 200
		longestHalving  = 5
		secantsAlone    = 12 // after so many steps, every other one halves the bracket
		mostSteps       = 100
	)
	t, low, high := math.Log(max(pole, 1)), math.Inf(-1), math.Inf(1)
	lastT, lastValue, expected := math.NaN(), 1.0, 1.0
	for i := 0; ; i++ {
		tolerance := lambdaTolerance * (1 + pole/math.Exp(t)) // in t
		accuracy := min(coarsest, max(tolerance, expected)/safety)
		value, err := f(t, accuracy)
		if err == nil && math.Abs(value) < accuracy*safety/10 && expected > tolerance {
			value, err = f(t, min(coarsest, tolerance/safety))
		}
		switch {
		case err != nil:
			return 0, err
		case value > 0:
			low = t
		case t <= floor:
			return math.Inf(-1), nil
		default:
			high = t
		}
		slope := (value - lastValue) / (t - lastT)
		if i == 0 {
			slope = -1
		}
		step := -value / slope
		if toward := poleStep(lastT-t, lastValue, value); !math.IsNaN(toward) {
			step = toward
		}
		next := t + max(-longestSecant, min(longestSecant, step))
		if math.Abs(value) < lambdaTolerance/safety || high-low < tolerance || i == mostSteps {
			return t, nil
		}
		inside := low < next && next < high
		// A secant step's error is about the product of its distances from the two points that gave it.
		if inside && math.Abs((next-t)*(next-lastT)) < tolerance && math.Abs(value) < coarsest*safety {
			return next, nil
		}
		if !inside || i > secantsAlone && i%2 == 0 {
			next = max(t-longestHalving, min(t+longestHalving, (low+high)/2))
		}
		expected = min(1, math.Abs(value)) * min(1, math.Abs(lastValue))
		lastT, lastValue, t = t, value, max(next, floor)
	}
}

// poleStep fits a + c/(λ − pole) to the last two roots, the earlier of which was at t + back, and returns the change in
// t that makes it 1, or NaN if none does. A plain secant step would overshoot toward the pole, where roots cost most.
func poleStep(back, lastValue, value float64) float64 {
	step := -math.Log1p(math.Expm1(-value) * math.Expm1(-back) / math.Expm1(lastValue-value))
	if math.IsInf(step, 0) || step == 0 {
		return math.NaN()
	}
	return step
}

// WithObserver returns the growth of a loop that samples an observer's estimate, given the growth under
// state feedback and the radius of the observer's error, or nil. That error dies out whatever is sampled.
func WithObserver(growth float64, observer *float64) float64 {
	if observer == nil {
		return growth
	}
	return max(growth, (*observer)*(*observer))
}
