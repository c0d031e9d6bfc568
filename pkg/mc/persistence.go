package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Under persistence ρ, a unit keeps its last status with probability ρ, and otherwise draws afresh. Step 0 draws afresh.

// lastingMarks tosses both coins for every unit.
type lastingMarks struct {
	fresh, keep   coins
	drawn, kept   []float64
	probabilities []float64 // each unit's, in every lane
	ones, minus   []float64
	counts        []float64
}

func newLastingMarks(p []float64, persistence float64) *lastingMarks {
	m := &lastingMarks{
		fresh: newCoins(p, firstRow), keep: newCoins(slices.Repeat([]float64{persistence}, len(p)), firstRow),
		drawn: simd.Aligned(len(p) * lanes), kept: simd.Aligned(len(p) * lanes),
		ones: linalg.Ones(lanes), minus: slices.Repeat([]float64{-1}, lanes), counts: simd.Aligned(lanes),
	}
	for unit, v := range p {
		m.keep[unit].Scale = 1
		m.probabilities = append(m.probabilities, slices.Repeat([]float64{v}, lanes)...)
	}
	return m
}

func (m *lastingMarks) mark(d *draws) {
	units, marks, reads := len(m.fresh), d.status.marks, d.Reads
	m.fresh.mask(d, m.drawn, m.ones, simd.Span{To: units})
	if d.status.begun {
		// marks becomes drawn + kept·(marks − drawn), which is exact since each is 0 or 1/p.
		m.keep.mask(d, m.kept, m.ones, simd.Span{To: units})
		simd.Blend(marks, marks, m.ones, m.drawn, m.minus, units)
		for at := 0; at < units*lanes; at += lanes {
			simd.Blend(marks[at:], m.drawn[at:], m.ones, marks[at:], m.kept[at:], 1)
		}
	} else {
		copy(marks, m.drawn)
	}
	d.status.begun = true
	simd.Dots(m.counts, marks, m.probabilities, units)
	for lane, count := range m.counts {
		d.Reads[lane] = reads[lane] + int64(math.Round(count))
	}
}

// lastingLists works on the few units that are read. Every unit arrives with probability a = (1−ρ)p,
// and one that was read also stays with probability ρ/(1−a). Together those make the same chain.
type lastingLists struct {
	first    hazardSkips
	arrivals *law
	stay     []float64
	arrived  []simd.Pick
}

func newLastingLists(p []float64, persistence float64) *lastingLists {
	arrive, stay := make([]float64, len(p)), make([]float64, len(p))
	for unit, v := range p {
		arrive[unit] = float64((1 - persistence) * v)
		stay[unit] = persistence / (1 - arrive[unit])
	}
	return &lastingLists{first: newHazardSkips(p), arrivals: independentLaw(arrive), stay: stay}
}

func (s *lastingLists) prime(d *draws, lane int) {
	d.status.begun = false
	d.status.lists[lane] = d.status.lists[lane][:0]
	if s.arrivals.prime != nil {
		s.arrivals.prime(d, lane)
	}
}

func (s *lastingLists) list(d *draws, picks []simd.Pick) []simd.Pick {
	lists, reads, arrive := &d.status.lists, d.Reads, s.arrivals.pick
	if !d.status.begun {
		arrive = s.first.pick
	}
	d.status.begun = true
	for lane := range lanes {
		s.thin(d, lane)
	}
	s.arrived = arrive(d, s.arrived[:0])
	for _, pick := range s.arrived {
		if place, listed := slices.BinarySearch(lists[pick.Lane], pick.Sensor); !listed {
			lists[pick.Lane] = slices.Insert(lists[pick.Lane], place, pick.Sensor)
		}
	}
	for lane, units := range lists {
		d.Reads[lane] = reads[lane] + int64(len(units))
		for _, unit := range units {
			picks = append(picks, simd.Pick{Sensor: unit, Lane: int32(lane)})
		}
	}
	return picks
}

// thin drops from a lane's list the units that do not stay.
func (s *lastingLists) thin(d *draws, lane int) {
	stream, staying := d.Get(lane), d.status.lists[lane][:0]
	for _, listed := range d.status.lists[lane] {
		var bits uint64
		stream, bits = stream.Next()
		if unit(bits) <= s.stay[listed] {
			staying = append(staying, listed)
		}
	}
	d.status.lists[lane] = staying
	d.Set(lane, stream)
}

// inherit gives each lane of the panels the status of its parent, by way of spare, which it may replace.
func inherit(panels []draws, parents []int, spare []status) {
	for l, parent := range parents {
		from, to := &panels[parent/lanes].status, &spare[l/lanes]
		to.begun = from.begun
		to.lists[l%lanes] = append(to.lists[l%lanes][:0], from.lists[parent%lanes]...)
		if len(to.marks) < len(from.marks) {
			to.marks = simd.Aligned(len(from.marks))
		}
		for at := 0; at < len(from.marks); at += lanes {
			to.marks[at+l%lanes] = from.marks[at+parent%lanes]
		}
	}
	for p := range panels {
		panels[p].status, spare[p] = spare[p], panels[p].status
	}
}
