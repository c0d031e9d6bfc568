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

// The optimiser's allowance, and the n×n products without which it is not begun: 630 states.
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
	sub := &problem{work: pr.work, rate: pr.rate, open: pr.open, a: pr.a.Pick(nodes.States, nodes.States), b: pr.b.Pick(nodes.States, nodes.Inputs)}
	if len(nodes.Inputs) == 0 { // An input that does nothing leads to the usual refusal.
		sub.b = linalg.New(len(nodes.States), 1)
	} else if pr.yardstick != nil {
		sub.yardstick = pr.yardstick.among(nodes)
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

// optimalConnected returns the uniform optimum and the one that was asked for.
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
	if room := pr.room(balanced.a); room > 0 {
		f := balanced.faster(room).refined(pr.work, pr.open.Value/(1-room)).withOrthonormalInputs(pr.yardstick)
		// A mode that is just inside the boundary may be out of reach, and then there can be no room.
		if k, space, err := pr.stabilise(f); err == nil {
			pr.note(notice.NoMinimum, "a mode of the plant neither grows nor decays at this rate, so an ever slower loop needs ever fewer sensors; the gain is the best for a rate lower by a share of %.2g", 2*room)
			return f, k, space, nil
		}
	}
	f := balanced.refined(pr.work, pr.open.Value).withOrthonormalInputs(pr.yardstick)
	k, space, err := pr.stabilise(f)
	return f, k, space, err
}

const (
	// mostRoom leaves an integrator's pole near 1 − 2·mostRoom.
	mostRoom = 3e-5
	// Beside a mode that grows, room is at most this share of its growth, so that it costs little.
	roomShare = 0.01
	// Rounding splits a repeated eigenvalue by up to this share of A − I.
	splitByRounding = 1e-5
)

// room returns by how much to over-ask for a balanced plant with a mode on the boundary, and otherwise 0.
// Such a mode can be moved ever less for ever less noise, so that there is no minimum to converge to.
func (pr *problem) room(a *linalg.Matrix) float64 {
	const smallPlant = 160
	modes, near := []complex128{complex(pr.open.Value, 0)}, margin
	if a.Rows <= smallPlant {
		modes, _ = linalg.Eigen(a.Dense(), false)
		near += splitByRounding * min(1, linalg.MaxAbs(a.Dense().Clone().AddDiagonal(-1).Data))
	}
	switch growth := pr.open.Value - 1; {
	case growth < near:
		return mostRoom
	case slices.ContainsFunc(modes, func(z complex128) bool { return math.Abs(cmplx.Abs(z)-1) < near }):
		return min(mostRoom, roomShare*growth)
	}
	return 0
}
