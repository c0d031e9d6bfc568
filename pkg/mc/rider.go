package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// These compare f with x, in powers of two of their norms.
const (
	// fadedOctaves below x, f is less than x's own rounding error. It is dropped, unless noise keeps it going.
	fadedOctaves = 54
	// More than cancelledOctaves above x, f and Vz have begun to cancel, and their sum would go on to lose digits.
	cancelledOctaves = 4
)

// freePart is the deflated kernel's f, for a group of trajectories. It is a group of the direct kernel whose inputs stay zero.
type freePart struct {
	*group
	shed      simd.Panels // c, from the last step
	shedUnits simd.Units
}

func newFreePart(m *Model, panels int) *freePart {
	f := &freePart{group: newGroup(m, panels), shed: simd.NewPanels(m.deflation.leading, panels), shedUnits: newUnits(panels)}
	f.sensorNoise = nil
	return f
}

func newUnits(panels int) simd.Units {
	count := panels * lanes
	return simd.Units{Sizes: simd.Aligned(count), Exponents: simd.Aligned(count), Factors: simd.Aligned(count)}
}

// startAs makes f the whole of a group that has just started on these trajectories.
func (f *freePart) startAs(g *group, trajectories []int, keys purposes) {
	if f.processNoise != nil {
		f.processNoise.source.start(f.model.seed, keys.processNoise, trajectories)
	}
	f.x.Count, f.next.Count, f.shed.Count = g.panels(), g.panels(), g.panels()
	f.live = g.live
	for p := range g.panels() {
		copy(f.state(p), g.state(p)[:g.live*lanes])
	}
	copy(f.norms.Squares, g.norms.Squares)
	copy(f.norms.Exponents, g.norms.Exponents)
}

// step advances f, and sheds its part in W.
func (f *freePart) step() {
	d := f.model.deflation
	f.advance()
	states, leading := simd.Span{To: f.live}, simd.Span{To: d.leading}
	copy(f.shedUnits.Exponents, f.norms.Exponents)
	for p := range f.panels() {
		x, shed := f.state(p), f.shed.At(p, 0)
		d.project.Mul(onePanel(shed), onePanel(x), leading, states, false)
		d.deflate.Mul(onePanel(x), onePanel(shed), states, leading, true)
		simd.Squares(f.shedUnits.Sizes[p*lanes:], shed, d.leading)
		f.normalise(x, p)
	}
}

// rider takes the place of a group's advance under the deflated kernel. It keeps z, and rebuilds
// the group's x from that and from f, so that all else works on the plant's own states.
type rider struct {
	group  *group
	free   *freePart
	forced *group // z, below u and c
	// carried is 1 in a lane whose x still has its f, and otherwise 0.
	carried []float64
	// unit is the exponent that x was last given, which splitting may change.
	unit []float64
	// spoilt lists the lanes whose f and z can no longer stand for x.
	spoilt []int

	input, part, both simd.Units // of u, of c or f, and of the larger of u and c
	spare             []float64
}

func newRider(g *group, free *freePart) *rider {
	count := g.panels() * lanes
	return &rider{
		group: g, free: free, forced: newGroup(g.model.deflation.forced, g.panels()),
		carried: simd.Aligned(count), unit: simd.Aligned(count), spare: simd.Aligned(count),
		input: newUnits(g.panels()), part: newUnits(g.panels()), both: newUnits(g.panels()),
	}
}

// start follows that of the group.
func (r *rider) start() {
	z := r.forced
	z.x.Count, z.next.Count = r.group.panels(), r.group.panels()
	z.live = 1
	clear(z.x.Data)
	clear(z.norms.Squares)
	fill(r.carried, 1)
	copy(r.unit, r.group.norms.Exponents)
}

// carries reports whether any lane still needs f.
func (r *rider) carries() bool {
	for _, carried := range r.carried[:r.group.panels()*lanes] {
		if carried > 0 {
			return true
		}
	}
	return false
}

// advance is the whole step, for a rider that has f to itself.
func (r *rider) advance() {
	r.followUnits()
	r.takeInputs()
	if r.carries() {
		r.free.step()
	}
	r.catchUp()
	for _, lane := range r.spoilt {
		r.fold(lane)
	}
	r.forced.trim()
}

// takeInputs keeps the group's u for catchUp.
func (r *rider) takeInputs() {
	g := r.group
	copy(r.input.Exponents, g.inputExponents)
	for p := range g.panels() {
		copy(r.forced.input(p), g.input(p))
		simd.Squares(r.input.Sizes[p*lanes:], g.input(p), g.inputs)
	}
}

// catchUp advances z once f has advanced, rebuilds x, and finds the lanes that are spoilt.
func (r *rider) catchUp() {
	r.stepForced()
	r.rebuild()
	r.judge()
}

// carry sets r.part to the units of c or of f, in the lanes that have them.
func (r *rider) carry(sizes, exponents []float64) {
	copy(r.part.Exponents, exponents)
	for l, carried := range r.carried {
		r.part.Sizes[l] = carried * sizes[l]
	}
}

func (r *rider) forcedUnits() *simd.Units {
	n := r.forced.norms
	return &simd.Units{Sizes: n.Squares, Exponents: n.Exponents, Factors: n.Factors}
}

// stepForced brings u, c and z to one unit, so that one product can take them all.
func (r *rider) stepForced() {
	z, inputs, count := r.forced, r.group.inputs, r.group.panels()*lanes
	r.carry(r.free.shedUnits.Sizes, r.free.shedUnits.Exponents)
	// The larger of u and c stands for both beside z, and each of the three is then brought to the result.
	simd.Align(r.both.Exponents[:count], &r.input, &r.part, 1)
	for l := range count {
		r.both.Sizes[l] = r.input.Sizes[l] + r.part.Sizes[l]
	}
	simd.Align(z.norms.Exponents[:count], r.forcedUnits(), &r.both, 1)
	for l, factor := range r.both.Factors[:count] {
		r.input.Factors[l] *= factor
		r.part.Factors[l] *= factor * r.carried[l]
	}
	z.scale(z.norms.Factors)
	for p := range z.panels() {
		scaleRows(z.input(p), z.input(p), r.input.Factors[p*lanes:], inputs)
		scaleRows(z.x.At(p, inputs), r.free.shed.At(p, 0), r.part.Factors[p*lanes:], z.inputs-inputs)
	}
	z.advance()
}

// scaleRows sets rows of the panel y to those of x, each lane times its factor.
func scaleRows(y, x, factors []float64, rows int) {
	var none [lanes]float64
	simd.Blend(y, x, factors, x, none[:], rows)
}

// rebuild sets x = f + Vz.
func (r *rider) rebuild() {
	g, z, f, carries := r.group, r.forced, r.free, r.carries()
	r.carry(f.norms.Squares, f.norms.Exponents)
	simd.Align(z.norms.Exponents[:g.panels()*lanes], r.forcedUnits(), &r.part, 1)
	z.scale(z.norms.Factors)
	copy(g.norms.Exponents, z.norms.Exponents)
	for l, carried := range r.carried {
		r.part.Factors[l] *= carried
	}
	for p := range g.panels() {
		x := g.state(p)
		for from := 0; from < g.live; from += sensorChunk { // A chunk of f is still in the cache when Vz is added.
			chunk, rows := x[from*lanes:], simd.Span{From: from, To: min(from+sensorChunk, g.live)}
			if carries {
				scaleRows(chunk, f.state(p)[from*lanes:], r.part.Factors[p*lanes:], rows.To-from)
			}
			g.model.deflation.rebuild.Mul(onePanel(chunk), onePanel(z.state(p)), rows, simd.Span{To: z.live}, carries)
		}
		g.normalise(x, p)
	}
	copy(r.unit, g.norms.Exponents)
}

// judge drops f where it has faded. A lane is spoilt if f and Vz cancel, or if z has come to the end of V.
func (r *rider) judge() {
	g, z := r.group, r.forced
	usable, noisy := g.model.deflation.usable, g.model.hasProcessNoise()
	r.spoilt = r.spoilt[:0]
	for l := range g.panels() * lanes {
		above := r.part.Exponents[l] - g.norms.Exponents[l]
		if r.part.Sizes[l] == 0 {
			above = math.Inf(-1)
		} else if g.norms.Squares[l] == 0 {
			above = math.Inf(1)
		}
		if above < -fadedOctaves && !noisy {
			r.carried[l] = 0
		}
		spoilt := above > cancelledOctaves
		for row := usable; row < z.live; row++ {
			spoilt = spoilt || z.state(l / lanes)[row*lanes+l%lanes] != 0
		}
		if spoilt {
			r.spoilt = append(r.spoilt, l)
		}
	}
}

// fold makes f the whole of a lane's x again. So a plant with no dominant modes costs time, and no accuracy.
func (r *rider) fold(lane int) {
	g, z, f := r.group, r.forced, r.free
	free, whole := f.state(lane / lanes)[lane%lanes:], g.state(lane / lanes)[lane%lanes:]
	for i := range g.live {
		free[i*lanes] = whole[i*lanes]
	}
	f.norms.Squares[lane], f.norms.Exponents[lane] = g.norms.Squares[lane], g.norms.Exponents[lane]
	for row := range z.live {
		z.state(lane / lanes)[row*lanes+lane%lanes] = 0
	}
	z.norms.Squares[lane] = 0
	r.carried[lane] = 1
}

// inherit gives each lane the f and z of the one that splitting has copied its x from.
func (r *rider) inherit(from []int) {
	values := [][]float64{r.unit, r.forced.norms.Squares, r.forced.norms.Exponents}
	r.forced.takeLanes(from)
	if r.carries() {
		r.free.takeLanes(from)
		values = append(values, r.carried, r.free.norms.Squares, r.free.norms.Exponents)
	}
	for _, own := range values {
		copy(r.spare, own)
		for l, parent := range from {
			own[l] = r.spare[parent]
		}
	}
}

// scale multiplies each lane's f and z by the factor that splitting has given its x.
func (r *rider) scale(factors []float64) {
	r.forced.scale(factors)
	if r.carries() {
		r.free.scale(factors)
	}
}

// followUnits gives f and z any change that splitting has made to x's exponent.
func (r *rider) followUnits() {
	for l, exponent := range r.group.norms.Exponents[:r.group.panels()*lanes] {
		r.forced.norms.Exponents[l] += exponent - r.unit[l]
		r.free.norms.Exponents[l] += exponent - r.unit[l]
	}
}
