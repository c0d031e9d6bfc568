package exact

import (
	"math"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
)

// part is a strongly connected component of a loop, in balanced units.
//
// A change of units commutes with the sampling, and both D and H are block
// triangular in the parts. So each radius and Perron root is the largest of the parts' own. That holds under
// any law: the moments between two parts grow no faster than their own do, by Cauchy and Schwarz.
type part struct {
	states []int
	loop   *Loop
	space  func() *Space
}

func (l *Loop) split() (parts []*part) {
	n := l.A.Rows
	add := func(states []int, a, b, k *linalg.Matrix) {
		loop := &Loop{A: a, B: b, K: k, work: l.work}
		parts = append(parts, &part{states, loop, sync.OnceValue(func() *Space { return NewSpace(a, b) })})
	}
	if linalg.LargeAndEven(l.A) {
		states := make([]int, n)
		for i := range states {
			states[i] = i
		}
		add(states, l.A, l.B, l.K)
		return parts
	}
	units := linalg.Balance(l.A, l.B, l.K)
	for _, nodes := range units.Parts {
		states, inputs := nodes.States, nodes.Inputs
		s, t := linalg.PowersOfTwo(linalg.Gather(units.States, states)), linalg.PowersOfTwo(linalg.Gather(units.Inputs, inputs))
		add(states,
			l.A.Pick(states, states).ScaledBoth(linalg.Reciprocals(s), s).Compact(),
			l.B.Pick(states, inputs).ScaledBoth(linalg.Reciprocals(s), t).Compact(),
			l.K.Pick(inputs, states).ScaledBoth(linalg.Reciprocals(t), s).Compact())
	}
	return parts
}

// Radius is a spectral radius.
type Radius struct {
	Value float64
	// Estimated says that the allowance ran out, so that Value may be off by up to estimateError.
	Estimated bool
}

// estimateError is how far from the truth an estimated radius is taken to be, at most.
const estimateError = 0.01

// Below reports whether the radius is known to be under limit.
func (r Radius) Below(limit float64) bool {
	return r.Value < limit && (!r.Estimated || r.Value < limit*(1-estimateError))
}

// Reaches reports whether the radius is known to be at least limit.
func (r Radius) Reaches(limit float64) bool {
	return r.Value >= limit && (!r.Estimated || r.Value >= limit*(1+estimateError))
}

// radiusLimit allows all the squarings that crowded eigenvalues can need, for 1,600 states.
const radiusLimit = 2e11

func (l *Loop) findRadius() Radius {
	meter := l.work.Meter("a spectral radius", radiusLimit)
	var sure, guessed float64
	for _, p := range l.parts() {
		n := len(p.states)
		affordable := meter.AffordDense(n, linalg.MostSquarings) == nil
		pair := linalg.OutermostQuickly(n, p.loop.Apply)
		if !pair.Converged && affordable {
			radius := linalg.RadiusByPowers(meter, closed(p.loop.A, p.loop.B, p.loop.K).Dense())
			if !math.IsNaN(radius) {
				pair = linalg.Eigenpair{Value: complex(radius, 0), Converged: true}
			}
		}
		if !pair.Converged {
			pair = linalg.Outermost(n, p.loop.entries(), p.loop.Apply)
		}
		switch {
		case math.IsNaN(pair.Modulus()): // Its entries overflow.
			sure = math.Inf(1)
		case pair.Converged:
			sure = max(sure, pair.Modulus())
		default:
			guessed = max(guessed, linalg.EstimateRadius(n, p.loop.entries(), p.loop.Apply))
		}
	}
	return Radius{Value: max(sure, guessed), Estimated: guessed*(1+estimateError) > sure}
}

// Uncoupled returns the loop's strongly connected parts side by side, each in balanced units and with no link between
// them. States keep their places, and inputs do not. Under any law its paths have the loop's own long-run growth, and
// show it sooner, since neither uneven units nor a cascade of parts can mask it. The caller must not change the
// matrices.
func (l *Loop) Uncoupled() (a, b, k *linalg.Matrix) {
	parts := l.parts()
	if len(parts) == 1 {
		return parts[0].loop.A, parts[0].loop.B, parts[0].loop.K
	}
	var ofA, ofB, ofK []linalg.Entry
	inputs := 0
	for _, p := range parts {
		p.loop.A.DoNonZero(func(i, j int, v float64) { ofA = append(ofA, linalg.NewEntry(p.states[i], p.states[j], v)) })
		p.loop.B.DoNonZero(func(i, j int, v float64) { ofB = append(ofB, linalg.NewEntry(p.states[i], inputs+j, v)) })
		p.loop.K.DoNonZero(func(i, j int, v float64) { ofK = append(ofK, linalg.NewEntry(inputs+i, p.states[j], v)) })
		inputs += p.loop.B.Cols
	}
	n := l.A.Rows
	return linalg.FromEntries(n, n, ofA).Compact(), linalg.FromEntries(n, inputs, ofB).Compact(),
		linalg.FromEntries(inputs, n, ofK).Compact()
}
