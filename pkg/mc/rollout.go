package mc

import "context"

// rollout takes groups of trajectories through the horizon. A step has four parts, each in a file of its name:
//
//	sense    which states are read, and what they say
//	control  u from those readings, and then its limits
//	record   statistics, from x and u
//	advance  x⁺ = Ax + Bu + Gw
//
// The deflated and the columns kernel bring their own advance, in rider.go and columns.go.
// Each part chooses its code once, when it is made, and then works on whole panels.
// So what a model does not use costs it nothing.
type rollout struct {
	group        *group
	senser       *senser
	controller   *controller
	trajectories []int // of each lane
	advance      func()
	rider        *rider // nil unless it advances the group
}

// newRollout makes room for groups of up to count trajectories.
func newRollout(m *Model, f *feedback, scale float64, count int) *rollout {
	return rolloutOf(newGroup(m, panelsFor(count)), f, scale)
}

func rolloutOf(g *group, f *feedback, scale float64) *rollout {
	m := g.model
	m.pack(f)
	s := newSenser(g, f, m.law(f, scale))
	r := &rollout{group: g, senser: s, controller: newController(g, s), trajectories: make([]int, g.panels()*lanes), advance: g.advance}
	if m.route == Columns && s.law.picks() {
		adder := newColumnAdder(g, s)
		r.controller.applyGain = adder.applyGain
		if m.limits == nil {
			r.advance = adder.advance
		}
	}
	return r
}

// newLoneRollout is newRollout with all that the deflated kernel needs to run one scale by itself.
func newLoneRollout(m *Model, f *feedback, scale float64, count int) *rollout {
	r := newRollout(m, f, scale, count)
	if m.deflation != nil {
		r.rider = newRider(r.group, newFreePart(m, r.group.panels()))
		r.advance = r.rider.advance
	}
	return r
}

// start begins count trajectories from index first. Spare lanes of the last
// panel repeat the first trajectory, which lets sums and extremes ignore them.
func (r *rollout) start(first, count int, keys purposes) {
	trajectories := r.trajectories[:panelsFor(count)*lanes]
	for l := range trajectories {
		trajectories[l] = first
		if l < count {
			trajectories[l] += l
		}
	}
	r.senser.start(trajectories, keys.sampling)
	r.group.start(trajectories, keys)
	if r.rider != nil {
		r.rider.free.startAs(r.group, trajectories, keys)
		r.rider.start()
	}
}

// run calls record at steps 0 to Steps. The group then holds x(step) and, at all
// but the last, u(step).
func (r *rollout) run(ctx context.Context, record func(step int)) error {
	steps := r.group.model.horizon.steps
	for step := range steps {
		if err := r.mayStep(ctx); err != nil {
			return err
		}
		r.controller.control()
		record(step)
		r.advance()
	}
	record(steps)
	return nil
}

func (r *rollout) mayStep(ctx context.Context) error {
	if r.group.outgrown() {
		return errOutgrown
	}
	return ctx.Err()
}
