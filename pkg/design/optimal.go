package design

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Optimal has this allowance, and is not begun unless so many n×n products fit in it. That admits 630 states.
const optimalLimit, optimalProducts = 3e12, 12_000

func (pr *problem) affordOptimal(space *exact.Space) error {
	return pr.work.AtLeastStandard().Meter("", optimalLimit).AffordDense(space.Dimension(), optimalProducts)
}

// optimal lowers the exact threshold, within limit operations at effort 1.
// Subsystems that share no state and no input are designed one by one, and one that meets the rate is left alone.
func (pr *problem) optimal(limit float64) (candidate, error) {
	subsystems := linalg.Subsystems(pr.a, pr.b)
	if pr.law.Independent() {
		return pr.optimalByParts(subsystems, limit)
	}
	subsystems = slices.DeleteFunc(subsystems, func(nodes linalg.Subsystem) bool { return pr.subsystem(nodes).open.Below(1 - margin) })
	used := make([]bool, pr.a.Rows)
	for _, nodes := range subsystems {
		for _, state := range nodes.States {
			used[state] = true
		}
	}
	if pr.weights != nil {
		subsystems = joinedByGroups(subsystems, pr.law.Groups)
	}
	return pr.forItsOwnSensors(used, func(presumed *problem, _ []bool) (candidate, error) {
		return presumed.optimalByParts(subsystems, limit)
	})
}

func (pr *problem) optimalByParts(subsystems []linalg.Subsystem, limit float64) (candidate, error) {
	c := candidate{method: Optimal}
	var uniforms, parts []optimum
	meter := pr.work.Meter("the optimal gain", limit)
	for i, nodes := range subsystems {
		sub := pr.subsystem(nodes)
		if sub.open.Below(1 - margin) {
			continue
		}
		uniform, best, err := sub.optimalConnected(meter.Portion(len(subsystems) - i))
		if err != nil {
			return c, err
		}
		pr.adopt(sub)
		uniform.nodes, best.nodes = nodes, nodes
		uniforms, parts = append(uniforms, uniform), append(parts, best)
	}
	meter = pr.work.Meter("a smaller gain", limit)
	times, lost := pr.shrinkParts(parts, meter)
	pr.noteShrunk(times, lost, "need fewer sensors")
	converged := meter.Err() == nil
	if pr.weights != nil {
		pr.shrinkParts(uniforms, meter)
		c.uniform, c.odds = pr.gainOf(uniforms), slices.Repeat([]float64{neverRead}, pr.a.Rows)
	}
	for _, part := range parts {
		converged = converged && part.converged
		if pr.weights == nil {
			c.load = max(c.load, 1/part.q[0])
			continue
		}
		c.load = 1
		for at, state := range part.nodes.States {
			c.odds[state] = part.q[at]
		}
	}
	c.k, c.converged = pr.gainOf(parts), &converged
	pr.noteSearch(converged, "need fewer sensors")
	return c, nil
}

func (pr *problem) subsystem(nodes linalg.Subsystem) *problem {
	sub := &problem{work: pr.work, rate: pr.rate, open: pr.open}
	sub.a, sub.b = pr.a.Pick(nodes.States, nodes.States), pr.b.Pick(nodes.States, nodes.Inputs)
	if len(nodes.Inputs) == 0 { // An input that does nothing leads to the usual refusal.
		sub.b = linalg.New(len(nodes.States), 1)
	} else if pr.gainNorm != nil {
		sub.gainNorm = pr.gainNorm.among(nodes)
	}
	if pr.weights != nil {
		sub.weights = linalg.Gather(pr.weights, nodes.States)
	}
	sub.sensing = pr.sensing.Among(nodes.States)
	if len(nodes.States) < pr.a.Rows {
		sub.open = exact.OpenRadius(pr.work, sub.a)
	}
	return sub
}

// optimalConnected designs a single subsystem. It returns the optimum for one probability, and the optimum that was
// asked for, which differs if the design is adaptive.
func (pr *problem) optimalConnected(meter *effort.Meter) (uniform, best optimum, err error) {
	if err := pr.affordOptimal(exact.NewSpace(pr.a, pr.b)); err != nil {
		return uniform, best, err
	}
	f, k, space, err := pr.prepare()
	if err != nil {
		return uniform, best, err
	}
	s := &search{problem: pr, meter: meter, space: space.Under(pr.sensing)}
	if pr.weights != nil {
		s.meter = meter.Portion(2)
	}
	uniform = optimum{frame: f, search: s}
	uniform.solution, err = s.uniform(k)
	best = uniform
	if err == nil && pr.weights != nil {
		s.meter, best.weights = meter, pr.weights
		best.solution, err = s.descend(uniform.solution, plan{shares: gradual, weights: pr.weights})
	}
	return uniform, best, err
}

// prepare returns the frame to search in, with a stabilising gain and a space that holds it.
func (pr *problem) prepare() (*frame, *linalg.Matrix, *exact.Space, error) {
	balanced := newFrame(pr.a, pr.b)
	if extra := pr.extraDecay(balanced.a); extra > 0 {
		f := balanced.faster(extra).refined(pr.work, pr.open.Value/(1-extra)).withOrthonormalInputs(pr.gainNorm)
		// No input may reach a mode that is just inside the boundary, and then the faster rate cannot be met.
		if k, space, err := pr.stabilise(f); err == nil {
			pr.note(notice.NoMinimum, "a mode of the plant neither grows nor decays at this rate, "+
				"so an ever slower loop needs ever fewer sensors; the gain is the best for a rate lower by a share of %.2g", 2*extra)
			return f, k, space, nil
		}
	}
	f := balanced.refined(pr.work, pr.open.Value).withOrthonormalInputs(pr.gainNorm)
	k, space, err := pr.stabilise(f)
	return f, k, space, err
}

const (
	// mostExtraDecay leaves an integrator's pole near 1 − 2·mostExtraDecay.
	mostExtraDecay = 3e-5
	// If another mode grows, the extra decay is at most this share of its growth, so that it costs little.
	extraDecayShare = 0.01
	// Rounding splits a repeated eigenvalue by up to this share of A − I.
	splitByRounding = 1e-5
)

// extraDecay returns by what share to ask for a faster decay than the rate, if a balanced plant has a mode on the
// stability boundary, and otherwise 0. Such a mode can be moved ever less for ever less noise, so that without the
// extra decay there is no minimum to converge to.
func (pr *problem) extraDecay(a *linalg.Matrix) float64 {
	const smallPlant = 160
	modes, near := []complex128{complex(pr.open.Value, 0)}, margin
	if a.Rows <= smallPlant {
		modes, _ = linalg.Eigen(a.Dense(), false)
		near += splitByRounding * min(1, linalg.MaxAbs(a.Dense().Clone().AddDiagonal(-1).Data))
	}
	switch growth := pr.open.Value - 1; {
	case growth < near:
		return mostExtraDecay
	case slices.ContainsFunc(modes, func(z complex128) bool { return math.Abs(cmplx.Abs(z)-1) < near }):
		return min(mostExtraDecay, extraDecayShare*growth)
	}
	return 0
}
