package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// Like random.go, this file, budget.go and persistence.go are part of what a seed means.

// sensing is how readings depend on each other, within a step and from one step to the next.
type sensing struct {
	law         sampling.Law
	persistence float64
}

func (s sensing) independent() bool { return s.law.Independent() && s.persistence == 0 }

// Such a law decides on units: the groups, or else the sensors one by one. It does so in one of two forms.
type (
	// listUnits appends the units that each lane of a panel reads, and counts them in draws.Reads.
	listUnits func(d *draws, picks []simd.Pick) []simd.Pick
	// markUnits gives draws.status.marks a row for each unit, 1/p where a lane reads it and zero elsewhere. It counts them too.
	markUnits func(d *draws)
)

// status is what a panel's lanes read at the last step, in the form that their law uses.
type status struct {
	begun bool
	marks []float64
	lists [lanes][]int32
}

// drawDependently makes l the law of s. states has the state of each of l's sensors.
func (l *law) drawDependently(s sensing, states []int, row func(sensor int) int) {
	members := s.unitsOf(l.p, states)
	p := make([]float64, len(members))
	for unit, sensors := range members {
		p[unit] = l.p[sensors[0]]
	}
	l.units = len(members)
	l.prime = func(d *draws, _ int) { d.status.begun = false }
	if linalg.Sum(p) >= skipBelow*float64(len(p)) {
		l.mask = maskByUnits(s.marker(p), members, len(l.p), row)
		return
	}
	var list listUnits
	switch {
	case s.law.Budget:
		list = newBudget(p).list
	case s.persistence > 0:
		lasting := newLastingLists(p, s.persistence)
		list, l.prime = lasting.list, lasting.prime
	default:
		each := independentLaw(p)
		list, l.prime = each.pick, each.prime
	}
	l.pick = pickByUnits(list, members)
}

// unitsOf lists the sensors of each unit.
func (s sensing) unitsOf(p []float64, states []int) [][]int {
	var among sampling.Law
	if s.law.Groups != nil {
		for _, state := range states {
			among.Groups = append(among.Groups, s.law.Groups[state])
		}
	}
	return among.Sensors(p)
}

// independentLaw returns one whose mask finds every sensor in the first row.
func independentLaw(p []float64) *law {
	l := &law{p: p, expected: linalg.Sum(p)}
	l.drawIndependently(firstRow)
	return l
}

func firstRow(int) int { return 0 }

func (s sensing) marker(p []float64) markUnits {
	switch {
	case s.law.Budget:
		return newBudget(p).mark
	case s.persistence > 0:
		return newLastingMarks(p, s.persistence).mark
	}
	each, ones := newCoins(p, firstRow), linalg.Ones(lanes)
	return func(d *draws) { each.mask(d, d.status.marks, ones, simd.Span{To: len(p)}) }
}

func maskByUnits(mark markUnits, members [][]int, sensors int, row func(sensor int) int) func(d *draws, y, x []float64, sensors simd.Span) {
	unitOf, rowOf := make([]int, sensors), make([]int, sensors)
	for unit, own := range members {
		for _, sensor := range own {
			unitOf[sensor], rowOf[sensor] = unit, row(sensor)
		}
	}
	none := make([]float64, lanes)
	return func(d *draws, y, x []float64, chunk simd.Span) {
		if d.status.marks == nil {
			d.status.marks = simd.Aligned(len(members) * lanes)
		}
		if chunk.From == 0 {
			mark(d)
		}
		for sensor := chunk.From; sensor < chunk.To; sensor++ {
			reading := x[rowOf[sensor]*lanes:]
			simd.Blend(y[(sensor-chunk.From)*lanes:], reading, d.status.marks[unitOf[sensor]*lanes:], reading, none, 1)
		}
	}
}

func pickByUnits(list listUnits, members [][]int) func(d *draws, picks []simd.Pick) []simd.Pick {
	var units []simd.Pick
	return func(d *draws, picks []simd.Pick) []simd.Pick {
		units = list(d, units[:0])
		for _, unit := range units {
			for _, sensor := range members[unit.Sensor] {
				picks = append(picks, simd.Pick{Sensor: int32(sensor), Lane: unit.Lane})
			}
		}
		return picks
	}
}

// below returns a whole number from 0 to n−1. Each has its due to within n parts in 2⁵³.
func below(n int, bits uint64) int {
	return min(n-1, int(math.Floor(float64(bits>>spareBits)/(1<<fractionBits)*float64(n))))
}
