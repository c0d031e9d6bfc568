package mc

import (
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// slotBudget reads the same number of units at every step, each such set being as likely as another.
type slotBudget struct {
	units, slots int
	weight       float64 // 1/p
	taken        []bool
	drawn        []int32
}

func newBudget(p []float64) *slotBudget {
	return &slotBudget{units: len(p), slots: sampling.Slots(p[0], len(p)), weight: 1 / p[0], taken: make([]bool, len(p))}
}

// draw returns so many distinct units for a lane, by Floyd's method, which takes one draw for each.
func (b *slotBudget) draw(d *draws, lane, count int) []int32 {
	stream := d.Get(lane)
	b.drawn = b.drawn[:0]
	for last := b.units - count; last < b.units; last++ {
		var bits uint64
		stream, bits = stream.Next()
		unit := below(last+1, bits)
		if b.taken[unit] {
			unit = last
		}
		b.taken[unit] = true
		b.drawn = append(b.drawn, int32(unit))
	}
	for _, unit := range b.drawn {
		b.taken[unit] = false
	}
	d.Set(lane, stream)
	d.Reads[lane] += int64(b.slots)
	return b.drawn
}

func (b *slotBudget) list(d *draws, picks []simd.Pick) []simd.Pick {
	for lane := range lanes {
		for _, unit := range b.draw(d, lane, b.slots) {
			picks = append(picks, simd.Pick{Sensor: unit, Lane: int32(lane)})
		}
	}
	return picks
}

// mark draws the units that are read or those that are not, whichever are fewer.
func (b *slotBudget) mark(d *draws) {
	count, drawn, others := b.slots, b.weight, 0.0
	if 2*b.slots > b.units {
		count, drawn, others = b.units-b.slots, 0, b.weight
	}
	marks := d.status.marks
	fill(marks, others)
	for lane := range lanes {
		for _, unit := range b.draw(d, lane, count) {
			marks[int(unit)*lanes+lane] = drawn
		}
	}
}

// fill sets every entry by copies that double in length, which run at the width of a vector.
func fill(x []float64, v float64) {
	x[0] = v
	for done := 1; done < len(x); done *= 2 {
		copy(x[done:], x[:done])
	}
}
