package design

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// search runs Optimal's descents from several starts, which share one allowance.
type search struct {
	problem *problem
	meter   *effort.Meter
	space   *exact.Space
}

const (
	// The other gentle starts are tried while less than gentleShare of the allowance is spent,
	// and up to randomStarts more while less than randomWork operations are: about a second's worth.
	gentleShare              = 0.1
	randomStarts, randomWork = 12, 6e10
	// sameOptimum is the difference under which two descents have ended at one minimum.
	sameOptimum = 1e-4
)

// uniform returns the gain of least uniform threshold that it finds, given one that is stabilising.
//
// The local minima differ in which states the gain uses as proxies for others. Heavy smoothing merges them, so the
// first descent, which has it, reliably ends at a fair one. The other starts skip it, so that they can end elsewhere.
func (s *search) uniform(k *linalg.Matrix) (solution, error) {
	starts := s.gentleStarts(k)
	if len(starts) == 0 {
		return solution{}, cmp.Or(s.problem.work.Context.Err(), s.problem.notStabilised())
	}
	best, err := s.descend(starts[0], plan{shares: gradual})
	if err != nil {
		return best, err
	}
	try := func(start solution) {
		end, err := s.descend(start, plan{shares: abrupt, ownShape: true})
		if err == nil && !end.rough && (best.rough || end.q[0] > best.q[0]*(1+sameOptimum)) {
			best = end
		}
	}
	for _, start := range starts {
		if s.meter.Share() < gentleShare {
			try(start)
		}
	}
	random, effort := rand.NewPCG(1, 1), s.problem.work.Effort
	for i := 0.0; i < randomStarts*effort && s.meter.Spent() < randomWork*effort && s.meter.Err() == nil; i++ {
		if start, ok := s.startFrom(s.randomRegulator(random)); ok {
			try(start)
		}
	}
	if best.rough {
		return best, cmp.Or(s.problem.work.Context.Err(), s.problem.notStabilised())
	}
	return best, nil
}

// gentleStarts returns k and the LQR gains that spend ever less input, best first.
// Sampling noise grows with the input, so one of those is often far nearer the optimum.
func (s *search) gentleStarts(k *linalg.Matrix) (starts []solution) {
	if start, ok := s.judge(s.problem.riccatiMeter(), k); ok {
		starts = append(starts, start)
	}
	for _, weight := range []float64{1e-2, 1e-4, 1e-8} {
		if start, ok := s.startFrom(plainRegulator(s.space, weight)); ok {
			starts = append(starts, start)
		}
	}
	const alike = 1e-3
	slices.SortStableFunc(starts, func(a, b solution) int { return cmp.Compare(b.q[0], a.q[0]) })
	return slices.CompactFunc(starts, func(a, b solution) bool { return math.Abs(b.q[0]/a.q[0]-1) < alike })
}

// randomRegulator weighs each state by a power of ten, so that its gain cancels some and ignores others.
func (s *search) randomRegulator(random *rand.PCG) regulator {
	const lowestPower, powers = -3, 10
	weights := make([]float64, s.problem.a.Rows)
	for i := range weights {
		weights[i] = math.Pow10(lowestPower + int(random.Uint64()%powers))
	}
	return regulator{s.space, s.space.Restrict(weights), linalg.Identity(s.space.B.Cols)}
}

func (s *search) startFrom(lq regulator) (solution, bool) {
	k, _ := lq.double(s.meter)
	if k == nil || !holds(s.meter, s.space, k) {
		return solution{}, false
	}
	return s.judge(s.meter, k)
}

// judge finds the uniform odds at which a start is on the stability boundary, only well enough to rank it.
func (s *search) judge(meter *effort.Meter, k *linalg.Matrix) (solution, bool) {
	channel, stable := s.space.Close(meter, k, 1, stableDepth)
	if !stable {
		return solution{}, false
	}
	q := linalg.Ones(k.Cols)
	root := real(channel.Perron(q, exact.Disturbance{}, nil, exact.Accuracy{Tolerance: 1e-3, Products: 8}).Value)
	linalg.Scale(q, 1/root)
	return solution{k: k, q: q, rough: true}, root > 0 && q[0] > 0 && meter.Err() == nil
}

func (s *search) newDescent(p plan) *descent {
	return &descent{work: s.problem.work, meter: s.meter, space: s.space, plan: p}
}

// descend descends in ever deeper spaces, until one holds the result.
func (s *search) descend(start solution, p plan) (solution, error) {
	for {
		if err := s.problem.affordOptimal(s.space); err != nil {
			return start, err
		}
		if holds(s.problem.riccatiMeter(), s.space, start.k) {
			end := s.newDescent(p).run(start)
			if holds(s.problem.riccatiMeter(), s.space, end.k) {
				return end, nil
			}
		}
		s.space = s.space.Deeper()
	}
}

// oddsFor chooses each state's odds for a fixed gain of uniform load h.
func (pr *problem) oddsFor(loop *exact.Loop, used []bool, h float64) ([]float64, error) {
	f := newFrame(loop.A, loop.B).refined(pr.work, pr.open.Value)
	k := loop.K.ScaledBoth(linalg.Reciprocals(f.inputs.Diagonal()), f.states).Dense()
	space := exact.NewSpace(f.a, f.b).Under(exact.NewSensing(pr.law, used))
	s := &search{problem: pr, meter: pr.work.Meter("each state's probability", optimalLimit), space: space}
	start := solution{k: k, q: slices.Repeat([]float64{1 / max(h, leastNoise)}, k.Cols)}
	end, err := s.descend(start, plan{shares: gradual, weights: pr.stateWeights(used), fixedGain: true})
	if err == nil && !end.converged {
		pr.note(notice.NotConverged, "the limit on operations ended the search for each state's probability: "+
			"these are enough, but lower ones may be too")
	}
	return end.q, err
}
