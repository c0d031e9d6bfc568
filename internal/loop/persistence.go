package loop

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// persistence makes outages last. With probability ρ a sensor keeps its last status, read or not, and otherwise it
// draws afresh. Step 0 draws afresh.
type persistence float64

func (rho persistence) check(l Loop, _, _ int) error {
	const setting = remedy.Setting("persistence")
	if !(rho > 0 && rho < 1) {
		const format = "%s is %v, but it must be at least 0 and below 1, at which no sensor would ever change"
		return remedy.Errorf(format, setting, float64(rho))
	}
	if cmp.Or(l.Sensing, Independent) != Independent {
		const format = "%s is %s, which chooses the sensors at every step, and %s keeps a sensor's status; drop one of them"
		return remedy.Errorf(format, remedy.Setting("sensing"), l.Sensing, setting)
	}
	return nil
}

func (rho persistence) amend(t *Traits) {
	t.depart("lasting outages", ByReadSets)
	t.SensedAsDesigned = false
	t.Remembers = true
	t.Renewal = 1 - float64(rho)
}

func (rho persistence) facts() []Fact {
	return []Fact{{"persistence", fmt.Sprintf("%v: the chance that a sensor keeps its last status", float64(rho))}}
}

func (rho persistence) draws(p []float64) scheduleDraws {
	if sampling.FewRead(p) {
		lists := newLastingLists(p, float64(rho))
		return scheduleDraws{prime: lists.prime, list: lists.list}
	}
	return scheduleDraws{mark: newLastingMarks(p, float64(rho)).mark}
}

// lastingMarks tosses two coins for every sensor: one for its fresh status, and one for whether it keeps the old.
type lastingMarks struct {
	fresh, keep   sampling.Coins
	drawn, kept   []float64
	probabilities []float64 // each sensor's, in every lane
	ones, minus   []float64
	counts        []float64
}

func newLastingMarks(p []float64, rho float64) *lastingMarks {
	m := &lastingMarks{
		fresh: sampling.NewCoins(p, sampling.FirstRow), keep: sampling.NewCoins(slices.Repeat([]float64{rho}, len(p)), sampling.FirstRow),
		drawn: simd.Aligned(len(p) * lanes), kept: simd.Aligned(len(p) * lanes),
		ones: linalg.Ones(lanes), minus: slices.Repeat([]float64{-1}, lanes), counts: simd.Aligned(lanes),
	}
	for sensor, v := range p {
		m.keep[sensor].Scale = 1
		m.probabilities = append(m.probabilities, slices.Repeat([]float64{v}, lanes)...)
	}
	return m
}

func (m *lastingMarks) mark(d *sampling.Draws) {
	sensors, marks, reads := len(m.fresh), d.Marks, d.Reads
	m.fresh.Mask(d, m.drawn, m.ones, simd.Span{To: sensors})
	if d.Step > 0 {
		// marks becomes drawn + kept·(marks − drawn), which is exact since each is 0 or 1/p.
		m.keep.Mask(d, m.kept, m.ones, simd.Span{To: sensors})
		simd.Blend(marks, marks, m.ones, m.drawn, m.minus, sensors)
		for at := 0; at < sensors*lanes; at += lanes {
			simd.Blend(marks[at:], m.drawn[at:], m.ones, marks[at:], m.kept[at:], 1)
		}
	} else {
		copy(marks, m.drawn)
	}
	simd.Dots(m.counts, marks, m.probabilities, sensors)
	for lane, count := range m.counts {
		d.Reads[lane] = reads[lane] + int64(math.Round(count))
	}
}

// lastingLists works only on the few sensors that are read. Every sensor arrives with probability a = (1−ρ)p,
// and one that was read also stays with probability ρ/(1−a). Together those make the same chain.
type lastingLists struct {
	first    sampling.HazardSkips
	arrivals sampling.Drawer
	stay     []float64
	arrived  []simd.Pick
}

func newLastingLists(p []float64, rho float64) *lastingLists {
	arrive, stay := make([]float64, len(p)), make([]float64, len(p))
	for sensor, v := range p {
		arrive[sensor] = float64((1 - rho) * v)
		stay[sensor] = rho / (1 - arrive[sensor])
	}
	arrivals := sampling.Independent(arrive, sampling.FirstRow)
	return &lastingLists{first: sampling.NewHazardSkips(p), arrivals: arrivals, stay: stay}
}

func (s *lastingLists) prime(d *sampling.Draws, lane int) {
	d.Lists[lane] = d.Lists[lane][:0]
	if s.arrivals.Prime != nil {
		s.arrivals.Prime(d, lane)
	}
}

func (s *lastingLists) list(d *sampling.Draws, picks []simd.Pick) []simd.Pick {
	lists, reads, arrive := &d.Lists, d.Reads, s.arrivals.Pick
	if d.Step == 0 {
		arrive = s.first.Pick
	}
	for lane := range lanes {
		s.thin(d, lane)
	}
	s.arrived = arrive(d, s.arrived[:0])
	for _, pick := range s.arrived {
		if place, listed := slices.BinarySearch(lists[pick.Lane], pick.Sensor); !listed {
			lists[pick.Lane] = slices.Insert(lists[pick.Lane], place, pick.Sensor)
		}
	}
	for lane, sensors := range lists {
		d.Reads[lane] = reads[lane] + int64(len(sensors))
		for _, sensor := range sensors {
			picks = append(picks, simd.Pick{Sensor: sensor, Lane: int32(lane)})
		}
	}
	return picks
}

// thin drops from a lane's list the sensors that do not stay.
func (s *lastingLists) thin(d *sampling.Draws, lane int) {
	stream, staying := d.Get(lane), d.Lists[lane][:0]
	for _, listed := range d.Lists[lane] {
		var bits uint64
		stream, bits = stream.Next()
		if sampling.Uniform(bits) <= s.stay[listed] {
			staying = append(staying, listed)
		}
	}
	d.Lists[lane] = staying
	d.Set(lane, stream)
}
