package kernel

import (
	"errors"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// columns is the direct kernel, except where a lane reads few sensors. There u is the sum of their columns of K, and Bu
// that of their columns of BK, which spares the product with B. Limits clip u, so under them only u is found so.
type columns struct {
	direct
	split sync.Once
	a     *product
	b     *linalg.Matrix
}

// newColumns declines under Auto, unless it is clearly cheaper than the direct kernel.
func (m *Model) newColumns(a, b *linalg.Matrix, p *Problem) (kernel, error) {
	entries := 0.0
	for _, f := range m.feedbacks() {
		entries += float64(len(f.profile)) * float64(m.columnRows())
	}
	switch {
	case p.Kernel == Auto && (entries > basisLimit || !m.columnsPay(a, b, p.Scales)):
		return nil, nil
	case entries > basisLimit:
		err := errors.New("the plant is too large for the columns kernel, which holds all of BK")
		return nil, remedy.With(err, remedy.UseDirectKernel)
	}
	return &columns{direct: direct{m}}, nil
}

func (*columns) name() string { return Columns }

func (k *columns) stepCost(f *feedback, s *loop.Sampler) float64 {
	return k.columnsCost(thickCost(k.dynamics.Matrix), 0, f.gain, s)
}

func (k *columns) addTo(e *encoding) { e.fields[columnsTag] = func(*wire.Writer) {} }

func (k *columns) equip(r *Rollout) {
	if !r.sampler.Picks() {
		k.direct.equip(r)
		return
	}
	f, linear := r.feedback, !k.Loop.Traits().Saturates
	k.split.Do(k.splitDynamics)
	f.columns.once.Do(func() {
		f.columns.k = newStrips(f.gain)
		if linear {
			f.columns.bk = newStrips(linalg.Mul(k.b, f.gain))
		}
	})
	adder := &columnAdder{
		picker: k.picker(r), a: k.a, columns: &f.columns,
		sums: simd.Aligned(r.Panels() * lanes * lanes), turned: simd.Aligned(lanes * lanes),
	}
	r.applyGain = adder.applyGain
	if linear {
		r.stepper = stepFunc(adder.advance)
	}
}

// columnRows returns how many rows are added up for a sensor: those of K and, unless the inputs are clipped, those of
// BK.
func (m *Model) columnRows() int {
	if m.Loop.Traits().Saturates {
		return m.Inputs()
	}
	return m.Inputs() + m.States
}

// packedColumns is what the kernel needs of one gain. Under limits it has only k.
type packedColumns struct {
	once  sync.Once
	k, bk strips
}

// splitDynamics takes B and A from [B A].
func (k *columns) splitDynamics() {
	indices := make([]int, k.dynamics.Cols)
	for i := range indices {
		indices[i] = i
	}
	states := indices[:k.States]
	k.b = k.dynamics.Pick(states, indices[:k.Inputs()]).Compact()
	k.a = newProduct(k.dynamics.Pick(states, indices[k.Inputs():]).Compact())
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

// columnAdder computes a rollout's u and its next x from the columns of the sensors that were read.
type columnAdder struct {
	*picker
	a       *product
	columns *packedColumns

	// readings has a sparse row for each lane of the group: its C(x + v).
	readings     linalg.Matrix
	sums, turned []float64 // of one band, by lane and then as a panel holds them
}

// applyGain takes the readings, and sets u.
func (c *columnAdder) applyGain() {
	g, r := c.Group, &c.readings
	r.Ptr, r.Idx, r.Data = append(r.Ptr[:0], 0), r.Idx[:0], r.Data[:0]
	for p := range g.Panels() {
		c.appendReadings(c.read(p))
		clear(g.Input(p))
	}
	c.add(g.X, c.columns.k)
}

// appendReadings adds a panel's rows to readings. Each lane keeps its picks in their order.
func (c *columnAdder) appendReadings(picks []simd.Pick, values []float64) {
	r, p := &c.readings, c.sampler.P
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

// advance computes x⁺ = Ax + BK·C(x + v) + Gw, as Group.advance does from u.
func (c *columnAdder) advance() {
	g := c.Group
	if g.sensorNoise != nil {
		g.sensorNoise.joinUnits(g)
	}
	next := g.next.From(g.Inputs)
	c.a.mul(next, g.X.From(g.Inputs), g.live, g.live)
	c.add(next, c.columns.bk)
	for p := range g.Panels() {
		g.normalise(next.At(p, 0), p)
	}
	if g.processNoise != nil {
		g.processNoise.disturb(g)
	}
	g.moveOn()
}
