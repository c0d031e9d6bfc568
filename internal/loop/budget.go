package loop

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// budget reads the same number of sensors at every step, each such set being as likely as another.
type budget struct{}

func (budget) check(Loop, int, int) error { return nil }

func (budget) amend(t *Traits) {
	t.FillsSlots = true
	t.Theorem = false
}

// facts is empty, since a budget is a part of the design.
func (budget) facts() []Fact { return nil }

func (budget) draws(p []float64) scheduleDraws {
	b := &slotDraws{sensors: len(p), slots: sampling.Slots(p[0], len(p)), weight: 1 / p[0], taken: make([]bool, len(p))}
	if sampling.FewRead(p) {
		return scheduleDraws{list: b.list}
	}
	return scheduleDraws{mark: b.mark}
}

// slotDraws fills a budget's slots.
type slotDraws struct {
	sensors, slots int
	weight         float64 // 1/p
	taken          []bool
	drawn          []int32
}

// draw returns so many distinct sensors for a lane, by Floyd's method, which takes one draw for each.
func (b *slotDraws) draw(d *sampling.Draws, lane, count int) []int32 {
	stream := d.Get(lane)
	b.drawn = b.drawn[:0]
	for last := b.sensors - count; last < b.sensors; last++ {
		var bits uint64
		stream, bits = stream.Next()
		sensor := sampling.Below(last+1, bits)
		if b.taken[sensor] {
			sensor = last
		}
		b.taken[sensor] = true
		b.drawn = append(b.drawn, int32(sensor))
	}
	for _, sensor := range b.drawn {
		b.taken[sensor] = false
	}
	d.Set(lane, stream)
	d.Reads[lane] += int64(b.slots)
	return b.drawn
}

func (b *slotDraws) list(d *sampling.Draws, picks []simd.Pick) []simd.Pick {
	for lane := range lanes {
		for _, sensor := range b.draw(d, lane, b.slots) {
			picks = append(picks, simd.Pick{Sensor: sensor, Lane: int32(lane)})
		}
	}
	return picks
}

// mark draws the sensors that are read or those that are not, whichever are fewer.
func (b *slotDraws) mark(d *sampling.Draws) {
	count, drawn, others := b.slots, b.weight, 0.0
	if 2*b.slots > b.sensors {
		count, drawn, others = b.sensors-b.slots, 0, b.weight
	}
	marks := d.Marks
	linalg.Fill(marks, others)
	for lane := range lanes {
		for _, sensor := range b.draw(d, lane, count) {
			marks[int(sensor)*lanes+lane] = drawn
		}
	}
}
