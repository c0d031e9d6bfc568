package mc

import (
	"errors"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
)

// The columns kernel is the direct one, except where a lane reads few sensors. There u is the sum of their columns of K,
// and Bu that of their columns of BK, which spares the product with B. Limits clip u, so under them only u is found so.

// chooseColumns makes it the model's kernel. Auto declines unless it is clearly cheaper.
func (m *Model) chooseColumns(a, b *linalg.Matrix, spec *Spec) error {
	entries := 0.0
	for _, f := range m.feedbacks() {
		entries += float64(len(f.profile)) * float64(m.columnRows())
	}
	switch {
	case spec.Kernel == Auto && (entries > basisLimit || !m.columnsPay(a, b, spec.Scales)):
		return nil
	case entries > basisLimit:
		return remedy.With(errors.New("the plant is too large for the columns kernel, which holds all of BK"), remedy.UseDirectKernel)
	}
	m.route = Columns
	return nil
}

// columnRows is the length of a sensor's column: that of K, and of BK if that serves.
func (m *Model) columnRows() int {
	if m.limits != nil {
		return m.inputs()
	}
	return m.inputs() + m.states
}

// packedColumns is what the kernel needs of one gain. Under limits it has only k.
type packedColumns struct {
	once  sync.Once
	k, bk strips
}

// splitDynamics returns B and A from a direct model's [B A].
func (m *Model) splitDynamics() (b, a *linalg.Matrix) {
	indices := make([]int, m.dynamics.Cols)
	for i := range indices {
		indices[i] = i
	}
	states := indices[:m.states]
	return m.dynamics.Pick(states, indices[:m.inputs()]).Compact(), m.dynamics.Pick(states, indices[m.inputs():]).Compact()
}

// strips is a matrix with a column for each sensor. It is cut into bands of as many rows as a panel has
// lanes, and each is transposed to make a panel. A band then stays in the cache while every trajectory meets it.
type strips struct {
	rows  int
	bands simd.Panels
}

func newStrips(a *linalg.Matrix) strips {
	s := strips{rows: a.Rows, bands: simd.NewPanels(a.Cols, panelsFor(a.Rows))}
	a.DoNonZero(func(i, sensor int, v float64) { s.bands.At(i/lanes, sensor)[i%lanes] = v })
	return s
}

// columnAdder takes the place of a group's control and advance.
type columnAdder struct {
	group   *group
	senser  *senser
	columns *packedColumns

	// readings has a sparse row for each lane of the group: its C(x + v).
	readings     linalg.Matrix
	sums, turned []float64 // of one band, by lane and then as a panel holds them
}

func newColumnAdder(g *group, s *senser) *columnAdder {
	m, f := g.model, s.feedback
	f.columns.once.Do(func() {
		f.columns.k = newStrips(f.gain)
		if m.limits == nil {
			f.columns.bk = newStrips(linalg.Mul(m.packed.b, f.gain))
		}
	})
	return &columnAdder{group: g, senser: s, columns: &f.columns, sums: simd.Aligned(g.panels() * lanes * lanes), turned: simd.Aligned(lanes * lanes)}
}

// applyGain takes the readings, and sets u.
func (c *columnAdder) applyGain() {
	g, r := c.group, &c.readings
	r.Ptr, r.Idx, r.Data = append(r.Ptr[:0], 0), r.Idx[:0], r.Data[:0]
	for p := range g.panels() {
		c.appendReadings(c.senser.readPicked(p))
		clear(g.input(p))
	}
	c.add(g.x, c.columns.k)
}

// appendReadings adds a panel's rows to readings. Each lane keeps its picks in their order.
func (c *columnAdder) appendReadings(picks []simd.Pick, values []float64) {
	r, p := &c.readings, c.senser.law.p
	var counts, next [lanes]int32
	for _, pick := range picks {
		counts[pick.Lane]++
	}
	end := int32(len(r.Data))
	for lane, count := range counts {
		next[lane] = end
		end += count
		r.Ptr = append(r.Ptr, end)
	}
	r.Idx, r.Data = slices.Grow(r.Idx, len(picks))[:end], slices.Grow(r.Data, len(picks))[:end]
	for i, pick := range picks {
		at := next[pick.Lane]
		r.Idx[at], r.Data[at] = pick.Sensor, values[i]/p[pick.Sensor]
		next[pick.Lane]++
	}
}

// add adds to y the product of a matrix with the readings.
func (c *columnAdder) add(y simd.Panels, matrix strips) {
	r := &c.readings
	for band := range matrix.bands.Count {
		top, columns := band*lanes, matrix.bands.At(band, 0)[:matrix.bands.Stride]
		if len(r.Data)*lanes > len(columns) { // Most of the band is needed, and a pass in order fetches it sooner than the picks would.
			simd.Dot(columns, columns)
		}
		simd.Sparse(c.sums, columns, r.Data, r.Idx, r.Ptr)
		for p := range y.Count {
			simd.Transpose(c.turned, c.sums[p*lanes*lanes:], lanes)
			simd.Axpy(y.At(p, top), c.turned[:min(lanes, matrix.rows-top)*lanes], 1)
		}
	}
}

// advance computes x⁺ = Ax + BK·C(x + v) + Gw, as group.advance does from u.
func (c *columnAdder) advance() {
	g := c.group
	if g.sensorNoise != nil {
		g.sensorNoise.joinUnits(g)
	}
	next := g.next.From(g.inputs)
	g.model.packed.a.mul(next, g.x.From(g.inputs), g.live, g.live)
	c.add(next, c.columns.bk)
	for p := range g.panels() {
		g.normalise(next.At(p, 0), p)
	}
	if g.processNoise != nil {
		g.processNoise.disturb(g)
	}
	g.moveOn()
}
