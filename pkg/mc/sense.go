package mc

import (
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// sensorChunk is how many states the reduced kernel rebuilds at a time, to stay in the first-level cache.
// It is even, so that no pair of Gaussian draws is split between chunks.
const sensorChunk = 16 * simd.TileRows

// senser takes a group's readings: a law says which, and the kernel's coordinates say what they are.
// For each panel and step, one of readPicked, readMasked, readChunk and readAll serves.
type senser struct {
	group    *group
	feedback *feedback
	law      *law
	draws    []draws // of each panel

	picks  []simd.Pick
	values []float64   // of the picks
	byLane []float64   // one panel's reduced states, each in one piece
	masked simd.Panels // a row for each sensor, or for each of a chunk
}

func newSenser(g *group, f *feedback, l *law) *senser {
	s := &senser{group: g, feedback: f, law: l, draws: make([]draws, g.panels())}
	for p := range s.draws {
		s.draws[p] = *newDraws()
	}
	switch m := g.model; {
	case l.picks() && m.kernel == Reduced:
		s.byLane = simd.Aligned(f.sensors.rows.Cols * lanes)
	case l.picks():
	case m.kernel == Reduced:
		s.masked = simd.NewPanels(sensorChunk, 1)
	default:
		s.masked = simd.NewPanels(len(l.p), g.panels())
	}
	return s
}

// sensorRow is where a law's mask finds a sensor: in its rebuilt chunk, among the noisy readings, or among the states.
func (m *Model) sensorRow(f *feedback, sensor int) int {
	switch {
	case m.kernel == Reduced:
		return sensor % sensorChunk
	case m.hasSensorNoise():
		return sensor
	}
	return f.sensors.states[sensor]
}

func (s *senser) start(trajectories []int, purpose int) {
	for l, trajectory := range trajectories {
		s.law.start(&s.draws[l/lanes], l%lanes, purpose, trajectory)
	}
}

// reads returns how many readings a lane of the group has taken since its start.
func (s *senser) reads(lane int) int64 { return s.draws[lane/lanes].Reads[lane%lanes] }

// readPicked returns the few sensors that a panel's lanes read, and their readings, not yet divided by p.
func (s *senser) readPicked(panel int) (picks []simd.Pick, values []float64) {
	s.picks = s.law.pick(&s.draws[panel], s.picks[:0])
	s.values = slices.Grow(s.values, len(s.picks))
	picks, values = s.picks, s.values[:len(s.picks)]
	s.fetch(values, picks, s.group.state(panel))
	if noise := s.group.sensorNoise; noise != nil {
		noise.addToPicks(values, picks, panel)
	}
	return picks, values
}

// fetch sets values to the picked states of the panel x.
func (s *senser) fetch(values []float64, picks []simd.Pick, x []float64) {
	g, sensors := s.group, s.feedback.sensors
	if g.model.kernel == Direct {
		states := sensors.states
		for i, pick := range picks {
			values[i] = x[states[pick.Sensor]*lanes+int(pick.Lane)]
		}
		return
	}
	rows := sensors.packed.leadingRows
	if g.live > rows.Cols {
		rows = sensors.rows
	}
	simd.Transpose(s.byLane, x, padded(g.live))
	simd.PickedDots(values, picks, rows.Data, rows.Cols, s.byLane, padded(g.live))
}

// readMasked fills a panel of s.masked with C(x + v), for the direct kernel, and returns it.
func (s *senser) readMasked(panel int) []float64 {
	readings, source := s.masked.At(panel, 0), s.group.state(panel)
	if noise := s.group.sensorNoise; noise != nil {
		states := s.feedback.sensors.states
		for i, state := range states {
			copy(readings[i*lanes:], source[state*lanes:][:lanes])
		}
		for from := 0; from < len(states); from += sensorChunk {
			noise.addToChunk(readings[from*lanes:], panel, min(sensorChunk, len(states)-from))
		}
		source = readings
	}
	s.law.mask(&s.draws[panel], readings, source, simd.Span{To: len(s.law.p)})
	return readings
}

// readChunk returns some rows of a panel's C(x + v), for the reduced kernel. The chunks must be read in order.
func (s *senser) readChunk(panel int, chunk simd.Span) simd.Panels {
	g := s.group
	s.feedback.sensors.packed.rows().Mul(s.masked, onePanel(g.state(panel)), chunk, simd.Span{To: g.live}, false)
	if g.sensorNoise != nil {
		g.sensorNoise.addToChunk(s.masked.Data, panel, chunk.To-chunk.From)
	}
	s.law.mask(&s.draws[panel], s.masked.Data, s.masked.Data, chunk)
	return s.masked
}

// readAll returns a panel's state itself, under a law that is certain.
func (s *senser) readAll(panel int) simd.Panels {
	for l := range lanes {
		s.draws[panel].Reads[l] += int64(s.law.units)
	}
	return onePanel(s.group.state(panel))
}
