package mc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
)

// conditions is what sets a loop apart from the paper's, and what it is asked to meet.
type conditions struct {
	sensing      sensing
	limits       []float64 // nil without any
	requirements []Requirement
}

func (s *Spec) conditions() conditions {
	return conditions{
		sensing: sensing{law: sampling.Law{Budget: s.Budget, Groups: sampling.Canonical(s.Groups)}, persistence: s.Persistence},
		limits:  slices.Clone(s.Limits), requirements: slices.Clone(s.Requirements),
	}
}

func (c *conditions) none() bool {
	return c.sensing.independent() && c.limits == nil && len(c.requirements) == 0
}

// Limits are between these, so that each is a normal number in the unit of the largest.
const smallestLimit, largestLimit = 1e-50, 1e50

func (c *conditions) check(outputs, inputs, steps int) error {
	switch law, persistence := c.sensing.law, c.sensing.persistence; {
	case !(persistence >= 0 && persistence < 1):
		return fmt.Errorf("the persistence is %v, but it must be at least 0 and below 1", persistence)
	case persistence > 0 && law.Budget:
		return errors.New("a budget fills its slots afresh at every step, so its sensors can have no persistence")
	case c.limits != nil && len(c.limits) != inputs:
		return fmt.Errorf("there are %d limits for %d inputs; give one for each", len(c.limits), inputs)
	}
	for j, limit := range c.limits {
		if !(limit >= smallestLimit && limit <= largestLimit) {
			return fmt.Errorf("the limit of input %d is %v, but it must be between %g and %g", j, limit, smallestLimit, largestLimit)
		}
	}
	var err error
	for _, q := range c.requirements {
		err = cmp.Or(err, q.check(outputs, inputs, steps))
	}
	return err
}

// absorbInto returns a key that depends on key and on every condition.
func (c *conditions) absorbInto(key uint64) uint64 {
	var w wire.Writer
	c.write(&w)
	for _, b := range w.Seal() {
		key = mix(key ^ uint64(b))
	}
	return key
}

func (c *conditions) write(w *wire.Writer) {
	w.Bool(c.sensing.law.Budget)
	wire.PutInts(w, c.sensing.law.Groups)
	w.Float(c.sensing.persistence)
	w.Floats(c.limits)
	w.Int(len(c.requirements))
	for _, q := range c.requirements {
		q.write(w)
	}
}

func (c *conditions) read(r *wire.Reader) {
	c.sensing.law = sampling.Law{Budget: r.Bool(), Groups: sampling.Canonical(wire.Ints[int](r))}
	c.sensing.persistence = r.Float()
	if limits := r.Floats(); len(limits) > 0 {
		c.limits = limits
	}
	for range r.Length(floatBytes) {
		c.requirements = append(c.requirements, readRequirement(r))
	}
}

func (m *Model) requireConsistentConditions(r *wire.Reader) {
	r.Require(m.rows >= NoRows && m.rows <= MaxWorstRows)
	r.Require(m.sensing.law.Groups == nil || len(m.sensing.law.Groups) == m.states)
	if !r.Require(m.conditions.check(m.outputs, m.inputs(), m.horizon.steps) == nil) {
		return
	}
	if m.kernel == Reduced && m.watchRows == nil {
		r.Require(len(m.watchedStates()) == 0)
	}
	if rows := m.watchRows; rows != nil {
		r.Require(m.kernel == Reduced && !rows.IsSparse() && rows.Rows == len(m.watchedStates()) && rows.Cols == padded(m.dynamics.Rows))
	}
}

// watchedRows returns the rows of V that the requirements need, or nil.
func (m *Model) watchedRows(basis [][]float64) *linalg.Matrix {
	if states := m.watchedStates(); len(states) > 0 {
		return basisRows(basis, states)
	}
	return nil
}
