package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

const lanes = simd.Lanes

// packedModel holds a model's matrices as the kernels want them. Those that are sparse or unused are nil.
type packedModel struct {
	dynamics, gain, sensorRows, trackRows *simd.Tiles
	fullGain                              *simd.Tiles    // KV
	leadingRows                           *linalg.Matrix // the columns of sensorRows that are expected to matter, close together in the cache
	gainBySensor                          *linalg.Matrix // Kᵀ, sparse
}

func (m *Model) pack() {
	p := &m.packed
	p.gainBySensor = m.gain.Transposed().Sparse()
	if !m.dynamics.IsSparse() {
		p.dynamics = m.dynamics.Pack()
	}
	if !m.gain.IsSparse() {
		p.gain = m.gain.Pack()
	}
	if m.kernel == Reduced {
		p.sensorRows, p.trackRows = m.sensorRows.Pack(), m.trackRows.Pack()
		p.leadingRows = linalg.New(m.sensorRows.Rows, min(m.sensorRows.Cols, padded(m.depth)|8))
		for i := range p.leadingRows.Rows {
			copy(p.leadingRows.Row(i), m.sensorRows.Row(i))
		}
		full := linalg.New(m.gain.Rows, m.sensorRows.Cols)
		m.gain.DoNonZero(func(i, j int, v float64) { simd.Axpy(full.Row(i), m.sensorRows.Row(j), v) })
		p.fullGain = full.Pack()
	}
}

// groupLanes is how many trajectories advance together: enough to spread the
// cost of each call and of each pass over a dense matrix, few enough to stay in cache.
func (m *Model) groupLanes() int {
	switch rows := m.dynamics.Cols; {
	case m.kernel == Direct && rows <= 16:
		return 16 * lanes
	case m.dynamics.IsSparse() && rows > 128:
		return lanes
	}
	return 4 * lanes
}

// sensorChunk is how many states the reduced kernel rebuilds at a time, to stay in the first-level cache.
const sensorChunk = 16 * simd.TileRows

// engine advances a group of panels. Each panel holds the inputs u, then the
// state scaled to about unit length; norms.Exponents holds the scale.
type engine struct {
	*Model
	sampler *sampler
	inputs  int
	x, next simd.Panels
	live    int // rows of the state that may be non-zero
	norms   *simd.Norms
	draws   []draws

	feed     func() // sets the inputs from the state
	sensors  []simd.Sensor
	readings simd.Panels
	picks    []simd.Pick
	values   []float64
	weighted *linalg.Matrix // diag(1/p)·Kᵀ
	byLane   []float64
	scratch  []float64
}

func (m *Model) newEngine(scale float64, panels int) *engine {
	m.packOnce.Do(m.pack)
	e := &engine{Model: m, sampler: m.sampler(scale), inputs: m.gain.Rows, norms: simd.NewNorms(panels * lanes), draws: make([]draws, panels)}
	rows := e.inputs + m.dynamics.Rows
	if m.kernel == Reduced {
		rows = e.inputs + padded(m.dynamics.Rows)
	}
	e.x, e.next, e.scratch = simd.NewPanels(rows, panels), simd.NewPanels(rows, panels), make([]float64, m.dynamics.Rows)
	switch {
	case e.sampler.skipping:
		e.feed, e.weighted = e.eachPanel(e.feedPicked), m.packed.gainBySensor.Clone()
		for i, p := range e.sampler.p {
			linalg.Scale(e.weighted.Data[e.weighted.Ptr[i]:e.weighted.Ptr[i+1]], 1/p)
		}
		if m.kernel == Reduced {
			e.byLane = simd.Aligned(m.sensorRows.Cols * lanes)
		}
	case m.kernel == Direct:
		e.feed, e.readings = e.feedMasked, simd.NewPanels(len(m.sensed), panels)
		e.sensors = e.sampler.sensors(func(i int) int { return m.sensed[i] })
	case e.sampler.all():
		e.feed = e.eachPanel(e.feedAll)
	default:
		e.feed, e.readings = e.eachPanel(e.feedMaskedReduced), simd.NewPanels(sensorChunk, 1)
		e.sensors = e.sampler.sensors(func(i int) int { return i % sensorChunk })
	}
	return e
}

// begin starts count trajectories from index first. Spare lanes of the last
// panel repeat the first trajectory, which lets sums and extremes ignore them.
func (e *engine) begin(first, count, sampling, starting int) {
	panels := (count + lanes - 1) / lanes
	e.x.Count, e.next.Count, e.live = panels, panels, e.dynamics.Rows
	exponent := 0
	if len(e.start) > 0 {
		copy(e.scratch, e.start)
		exponent = rescale(e.scratch)
	}
	for l := range panels * lanes {
		index := first
		if l < count {
			index += l
		}
		e.sampler.start(&e.draws[l/lanes], l%lanes, sampling, index)
		if len(e.start) == 0 {
			gaussians(e.scratch[:e.outputs], newStream(mix(e.seed), starting, index), e.std)
			exponent = rescale(e.scratch)
		}
		column := e.x.At(l/lanes, e.inputs)[l%lanes:]
		for i, v := range e.scratch {
			column[i*lanes] = v
		}
		e.norms.Exponents[l] = float64(exponent)
	}
	if e.kernel == Reduced {
		e.live = e.reach[0]
	}
	for p := range panels {
		e.normalise(&e.x, p)
	}
	e.trim()
}

// rescale brings x near unit size by a power of two, and returns that power.
func rescale(x []float64) int {
	_, exponent := math.Frexp(linalg.MaxAbs(x))
	exponent = max(-1000, min(1000, exponent))
	linalg.Scale(x, math.Ldexp(1, -exponent))
	return exponent
}

// step computes x⁺ = [B A]·[u; x].
func (e *engine) step() {
	columns, next := simd.Span{To: e.inputs + e.live}, e.next.From(e.inputs)
	e.feed()
	if e.kernel == Reduced {
		e.live = e.reach[e.live]
	}
	if e.packed.dynamics != nil {
		e.packed.dynamics.Mul(next, e.x, simd.Span{To: e.live}, columns, false)
	}
	for p := range e.x.Count {
		if e.packed.dynamics == nil {
			simd.Sparse(next.At(p, 0), e.x.At(p, 0), e.dynamics.Data, e.dynamics.Idx, e.dynamics.Ptr)
		}
		e.normalise(&e.next, p)
	}
	e.x, e.next = e.next, e.x
	e.trim()
}

func (e *engine) normalise(x *simd.Panels, p int) {
	floor := 0x1p-800 // only so that products stay normal
	if e.kernel == Reduced {
		floor = negligibleCoordinate
	}
	simd.Normalise(x.At(p, e.inputs), e.live, e.norms.Squares[p*lanes:], e.norms.Exponents[p*lanes:], floor)
}

// trim drops the reduced state's trailing rows that are zero in every lane.
// Zeros add nothing to any sum, so a lane's result does not depend on its neighbours.
func (e *engine) trim() {
	if e.kernel != Reduced {
		return
	}
	live := 1
	for p := range e.x.Count {
		z := e.x.At(p, e.inputs)
		clear(z[e.live*lanes : padded(e.live)*lanes])
		end := e.live * lanes
		for end > live*lanes && z[end-1] == 0 {
			end--
		}
		live = (end + lanes - 1) / lanes
	}
	e.live = live
}

func (e *engine) eachPanel(feed func(panel int)) func() {
	return func() {
		for p := range e.x.Count {
			feed(p)
		}
	}
}

func (e *engine) panel(p, row int) simd.Panels { return simd.Panels{Data: e.x.At(p, row), Count: 1} }

// feedPicked adds up K·eᵢ·xᵢ/pᵢ over each lane's few sampled states.
func (e *engine) feedPicked(p int) {
	e.picks = e.sampler.skip(&e.draws[p], e.picks)
	e.values = slices.Grow(e.values, len(e.picks))
	u, x, values := e.x.At(p, 0)[:e.inputs*lanes], e.x.At(p, e.inputs), e.values[:len(e.picks)]
	if e.kernel == Reduced {
		simd.Transpose(e.byLane, x, padded(e.live))
		rows := e.packed.leadingRows
		if e.live > rows.Cols {
			rows = e.sensorRows
		}
		simd.PickedDots(values, e.picks, rows.Data, rows.Cols, e.byLane, padded(e.live))
	} else {
		for i, pick := range e.picks {
			values[i] = x[e.sensed[pick.Sensor]*lanes+int(pick.Lane)]
		}
	}
	clear(u)
	ptr, idx, weights := e.weighted.Ptr, e.weighted.Idx, e.weighted.Data
	if e.inputs == 1 {
		for i, pick := range e.picks {
			u[pick.Lane] += float64(weights[pick.Sensor] * values[i])
		}
		return
	}
	for i, pick := range e.picks {
		for k := ptr[pick.Sensor]; k < ptr[pick.Sensor+1]; k++ {
			u[idx[k]*lanes+pick.Lane] += float64(weights[k] * values[i])
		}
	}
}

// feedMasked is for probabilities at which some lane samples nearly every
// column anyway: it zeroes the readings that a lane drops, and multiplies by K once.
func (e *engine) feedMasked() {
	e.readings.Count = e.x.Count
	for p := range e.x.Count {
		simd.Sample(e.readings.At(p, 0), e.x.At(p, e.inputs), &e.draws[p].Streams, e.sensors)
		if e.packed.gain == nil {
			simd.Sparse(e.x.At(p, 0), e.readings.At(p, 0), e.gain.Data, e.gain.Idx, e.gain.Ptr)
		}
	}
	if e.packed.gain != nil {
		e.packed.gain.Mul(e.x, e.readings, simd.Span{To: e.inputs}, simd.Span{To: len(e.sensors)}, false)
	}
}

func (e *engine) feedMaskedReduced(p int) {
	for from := 0; from == 0 || from < len(e.sensors); from += sensorChunk {
		chunk := simd.Span{From: from, To: min(from+sensorChunk, len(e.sensors))}
		e.packed.sensorRows.Mul(e.readings, e.panel(p, e.inputs), chunk, simd.Span{To: e.live}, false)
		simd.Sample(e.readings.Data, e.readings.Data, &e.draws[p].Streams, e.sensors[chunk.From:chunk.To])
		e.packed.gain.Mul(e.panel(p, 0), e.readings, simd.Span{To: e.inputs}, chunk, from > 0)
	}
}

// feedAll is u = (KV)·z.
func (e *engine) feedAll(p int) {
	e.packed.fullGain.Mul(e.panel(p, 0), e.panel(p, e.inputs), simd.Span{To: e.inputs}, simd.Span{To: e.live}, false)
	for l := range lanes {
		e.draws[p].Reads[l] += int64(len(e.sensed))
	}
}

// outputSquares stores each lane's squared norm over the output states alone.
func (e *engine) outputSquares(squares []float64) {
	for p := range e.x.Count {
		simd.Squares(squares[p*lanes:(p+1)*lanes], e.x.At(p, e.inputs), e.outputs)
	}
}
