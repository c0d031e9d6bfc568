package mc

import (
	"context"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// RunAll gives each batch the very result that Run would. Under the Deflated kernel, batches of the
// same trajectories at several scales share the product with A, and cost little more than one.
func (m *Model) RunAll(ctx context.Context, batches []Batch) (results []*Result, err error) {
	results = make([]*Result, len(batches))
	if m.canShare(batches) {
		if err := m.runConvoy(ctx, batches, results); err != nil {
			return nil, err
		}
	}
	for i, b := range batches {
		if results[i] != nil {
			continue
		}
		if results[i], err = m.Run(ctx, b); err != nil {
			return nil, err
		}
	}
	return results, nil
}

func (m *Model) canShare(batches []Batch) bool {
	differs := func(b Batch) bool { return b.Split || b.First != batches[0].First || b.Count != batches[0].Count }
	return m.deflation != nil && len(batches) > 1 && !slices.ContainsFunc(batches, differs)
}

// convoy is the riders of several scales on one f. Each needs x only for its own turn at a step, so they share its storage too.
type convoy struct {
	free    *freePart
	members []member
}

type member struct {
	*rollout
	recorder *recorder
	index    int
}

// runConvoy leaves out the result of a batch that came to need an f of its own.
func (m *Model) runConvoy(ctx context.Context, batches []Batch, results []*Result) error {
	first, total := batches[0].First, batches[0].Count
	size := min(m.groupLanes(), total)
	c, x := &convoy{free: newFreePart(m, panelsFor(size))}, simd.NewPanels(m.dynamics.Cols, panelsFor(size))
	for i, b := range batches {
		f, err := m.admit(b)
		if err != nil {
			return err
		}
		roll := rolloutOf(groupOn(m, x, simd.Panels{}), f, b.Scale) // A rider rebuilds x in place.
		roll.rider = newRider(roll.group, c.free)
		c.members = append(c.members, member{rollout: roll, recorder: roll.recorder(f, b), index: i})
	}
	for done := 0; done < total && len(c.members) > 0; done += size {
		if err := c.runGroup(ctx, first+done, min(size, total-done)); err != nil {
			return err
		}
	}
	for _, member := range c.members {
		results[member.index] = member.recorder.finish()
	}
	return nil
}

func (c *convoy) runGroup(ctx context.Context, first, count int) error {
	for _, member := range c.members {
		member.start(first, count, ofTrajectories)
		member.recorder.begin(count)
	}
	steps := c.free.model.horizon.steps
	for step := 0; step <= steps; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if step > 0 && slices.ContainsFunc(c.members, func(m member) bool { return m.rider.carries() }) {
			c.free.step()
		}
		c.members = slices.DeleteFunc(c.members, func(m member) bool { return !m.takeTurn(step, step == steps) })
	}
	for _, member := range c.members {
		member.recorder.end()
	}
	return nil
}

// takeTurn records a step that f has reached. It returns false if a lane is spoilt, since folding it would change f for all.
func (m member) takeTurn(step int, last bool) bool {
	if step > 0 {
		m.rider.catchUp()
		if len(m.rider.spoilt) > 0 {
			return false
		}
	}
	if last {
		m.recorder.record(step)
		return true
	}
	m.controller.control()
	m.recorder.record(step)
	m.rider.takeInputs()
	return true
}
