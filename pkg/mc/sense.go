package mc

import (
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// sensorChunk is how many states the reduced kernel rebuilds at a time, to stay in the first-level cache.
const sensorChunk = 16 * simd.TileRows

// senser takes a group's readings: a law says which, and the kernel's coordinates say what they are.
// For each panel and step, one of readPicked, readMasked, readChunk and readAll serves.
type senser struct {
	group *group
	law   *law
	draws []draws // of each panel

	picks  []simd.Pick
	values []float64   // of the picks
	byLane []float64   // one panel's reduced states, each in one piece
	masked simd.Panels // a row for each sensor, or for each of a chunk
}

func newSenser(g *group, l *law) *senser {
	s := &senser{group: g, law: l, draws: make([]draws, g.panels())}
	switch m := g.model; {
	case l.picks() && m.kernel == Reduced:
		s.byLane = simd.Aligned(m.sensorRows.Cols * lanes)
	case l.picks():
	case m.kernel == Reduced:
		s.masked = simd.NewPanels(sensorChunk, 1)
	default:
		s.masked = simd.NewPanels(len(m.sensed), g.panels())
	}
	return s
}

// sensorRow is where a law's mask finds a sensor: among the states, or in its rebuilt chunk.
func (m *Model) sensorRow(sensor int) int {
	if m.kernel == Reduced {
		return sensor % sensorChunk
	}
	return m.sensed[sensor]
}

func (s *senser) start(trajectories []int, purpose int) {
	for l, trajectory := range trajectories {
		s.law.start(&s.draws[l/lanes], l%lanes, purpose, trajectory)
	}
}

// reads returns how many readings a lane of the group has taken since its start.
func (s *senser) reads(lane int) int64 { return s.draws[lane/lanes].Reads[lane%lanes] }

// readPicked returns the few sensors that a panel's lanes read, and their states, not yet divided by p.
func (s *senser) readPicked(panel int) (picks []simd.Pick, values []float64) {
	g, m := s.group, s.group.model
	s.picks = s.law.pick(&s.draws[panel], s.picks[:0])
	s.values = slices.Grow(s.values, len(s.picks))
	picks, values = s.picks, s.values[:len(s.picks)]
	x := g.state(panel)
	if m.kernel == Direct {
		sensed := m.sensed
		for i, pick := range picks {
			values[i] = x[sensed[pick.Sensor]*lanes+int(pick.Lane)]
		}
		return picks, values
	}
	rows := m.packed.leadingRows
	if g.live > rows.Cols {
		rows = m.sensorRows
	}
	simd.Transpose(s.byLane, x, padded(g.live))
	simd.PickedDots(values, picks, rows.Data, rows.Cols, s.byLane, padded(g.live))
	return picks, values
}

// readMasked fills a panel of s.masked with Cx, for the direct kernel, and returns it.
func (s *senser) readMasked(panel int) []float64 {
	readings := s.masked.At(panel, 0)
	s.law.mask(&s.draws[panel], readings, s.group.state(panel), simd.Span{To: len(s.law.p)})
	return readings
}

// readChunk returns some rows of a panel's Cx, for the reduced kernel. The chunks must be read in order.
func (s *senser) readChunk(panel int, chunk simd.Span) simd.Panels {
	g := s.group
	g.model.packed.sensorRows.Mul(s.masked, onePanel(g.state(panel)), chunk, simd.Span{To: g.live}, false)
	s.law.mask(&s.draws[panel], s.masked.Data, s.masked.Data, chunk)
	return s.masked
}

// readAll returns a panel's state itself, under a law that is certain.
func (s *senser) readAll(panel int) simd.Panels {
	for l := range lanes {
		s.draws[panel].Reads[l] += int64(len(s.law.p))
	}
	return onePanel(s.group.state(panel))
}
