package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// These compare f with x, in powers of two of their norms.
const (
	// fadedOctaves below x, f is less than x's own rounding error. It is dropped, unless noise keeps it going.
	fadedOctaves = 54
	// More than cancelledOctaves above x, f and Vz have begun to cancel, and their sum would go on to lose digits.
	cancelledOctaves = 4
)

// freePart is the deflated kernel's f, for a group of trajectories. It is a group of the direct kernel whose inputs
// stay zero.
type freePart struct {
	*Group
	kernel    *deflated
	step      int         // the one that f has reached
	shed      simd.Panels // c, from the last step
	shedUnits simd.Units
}

func (k *deflated) newFreePart(panels int) *freePart {
	f := &freePart{Group: newGroup(k.Model, panels), kernel: k}
	f.shed, f.shedUnits = simd.NewPanels(k.leading, panels), newUnits(panels)
	f.sensorNoise = nil
	return f
}

func newUnits(panels int) simd.Units {
	count := panels * lanes
	return simd.Units{Sizes: simd.Aligned(count), Exponents: simd.Aligned(count), Factors: simd.Aligned(count)}
}

// startAs makes f the whole of a group that has just started on these trajectories.
func (f *freePart) startAs(g *Group, trajectories []int, streams Streams) {
	if f.processNoise != nil {
		f.processNoise.source.start(f.Model.Seed, streams.processNoise, trajectories)
	}
	f.X.Count, f.next.Count, f.shed.Count = g.Panels(), g.Panels(), g.Panels()
	f.step, f.live = 0, g.live
	for p := range g.Panels() {
		copy(f.state(p), g.state(p)[:g.live*lanes])
	}
	copy(f.Norms.Squares, g.Norms.Squares)
	copy(f.Norms.Exponents, g.Norms.Exponents)
}

// reach advances f to a step and sheds its part in W, unless another rollout that shares it has just done so.
func (f *freePart) reach(step int) {
	if f.step == step {
		return
	}
	d := f.kernel
	f.step = step
	f.advance()
	states, leading := simd.Span{To: f.live}, simd.Span{To: d.leading}
	copy(f.shedUnits.Exponents, f.Norms.Exponents)
	for p := range f.Panels() {
		x, shed := f.state(p), f.shed.At(p, 0)
		d.project.Mul(onePanel(shed), onePanel(x), leading, states, false)
		d.deflate.Mul(onePanel(x), onePanel(shed), states, leading, true)
		simd.Squares(f.shedUnits.Sizes[p*lanes:], shed, d.leading)
		f.normalise(x, p)
	}
}

// deflatedStepper keeps a rollout's z, and rebuilds its group's x from that and from f.
type deflatedStepper struct {
	kernel  *deflated
	group   *Group
	streams Streams
	free    *freePart
	shared  bool   // whether other rollouts use the same f
	forced  *Group // z, below u and c
	// hasFree is 1 in a lane whose x still has its f, and otherwise 0.
	hasFree []float64
	// unit is the exponent that x was last given, which splitting may change.
	unit []float64
	// spoilt lists the lanes whose f and z can no longer stand for x.
	spoilt []int

	input, part, both simd.Units // of u, of c or f, and of the larger of u and c
	spare             []float64
}

func (k *deflated) newStepper(r *Rollout, free *freePart, shared bool) *deflatedStepper {
	g, count := r.Group, r.Panels()*lanes
	return &deflatedStepper{
		kernel: k, group: g, streams: r.streams, free: free, shared: shared, forced: k.forced.newGroup(g.Panels()),
		hasFree: simd.Aligned(count), unit: simd.Aligned(count), spare: simd.Aligned(count),
		input: newUnits(g.Panels()), part: newUnits(g.Panels()), both: newUnits(g.Panels()),
	}
}

func (r *deflatedStepper) start(trajectories []int) {
	r.free.startAs(r.group, trajectories, r.streams)
	z := r.forced
	z.X.Count, z.next.Count = r.group.Panels(), r.group.Panels()
	z.live = 1
	clear(z.X.Data)
	clear(z.Norms.Squares)
	linalg.Fill(r.hasFree, 1)
	copy(r.unit, r.group.Norms.Exponents)
}

// needsFree reports whether any lane still needs f.
func (r *deflatedStepper) needsFree() bool {
	for _, hasFree := range r.hasFree[:r.group.Panels()*lanes] {
		if hasFree > 0 {
			return true
		}
	}
	return false
}

// advance leaves the others if a lane is spoilt, since folding that lane would change f for them all.
func (r *deflatedStepper) advance(step int) bool {
	if r.needsFree() {
		r.free.reach(step)
	}
	r.stepForced()
	r.rebuild()
	r.findSpoilt()
	if r.shared && len(r.spoilt) > 0 {
		return false
	}
	for _, lane := range r.spoilt {
		r.fold(lane)
	}
	r.forced.trim()
	return true
}

func (r *deflatedStepper) takeInputs() {
	r.followUnits()
	g := r.group
	copy(r.input.Exponents, g.InputExponents)
	for p := range g.Panels() {
		copy(r.forced.Input(p), g.Input(p))
		simd.Squares(r.input.Sizes[p*lanes:], g.Input(p), g.Inputs)
	}
}

// takePart sets r.part to the given units, those of c or of f. A lane whose f has faded gets a size of zero.
func (r *deflatedStepper) takePart(sizes, exponents []float64) {
	copy(r.part.Exponents, exponents)
	for l, hasFree := range r.hasFree {
		r.part.Sizes[l] = hasFree * sizes[l]
	}
}

func (r *deflatedStepper) forcedUnits() *simd.Units {
	n := r.forced.Norms
	return &simd.Units{Sizes: n.Squares, Exponents: n.Exponents, Factors: n.Factors}
}

// stepForced brings u, c and z to one unit, so that one product can take them all.
func (r *deflatedStepper) stepForced() {
	z, inputs, count := r.forced, r.group.Inputs, r.group.Panels()*lanes
	r.takePart(r.free.shedUnits.Sizes, r.free.shedUnits.Exponents)
	// The larger of u and c stands for both beside z, and each of the three is then brought to the result.
	simd.Align(r.both.Exponents[:count], &r.input, &r.part, 1)
	for l := range count {
		r.both.Sizes[l] = r.input.Sizes[l] + r.part.Sizes[l]
	}
	simd.Align(z.Norms.Exponents[:count], r.forcedUnits(), &r.both, 1)
	for l, factor := range r.both.Factors[:count] {
		r.input.Factors[l] *= factor
		r.part.Factors[l] *= factor * r.hasFree[l]
	}
	z.scale(z.Norms.Factors)
	for p := range z.Panels() {
		scaleRows(z.Input(p), z.Input(p), r.input.Factors[p*lanes:], inputs)
		scaleRows(z.X.At(p, inputs), r.free.shed.At(p, 0), r.part.Factors[p*lanes:], z.Inputs-inputs)
	}
	z.advance()
}

// scaleRows sets rows of the panel y to those of x, each lane times its factor.
func scaleRows(y, x, factors []float64, rows int) {
	var none [lanes]float64
	simd.Blend(y, x, factors, x, none[:], rows)
}

// rebuild sets x = f + Vz.
func (r *deflatedStepper) rebuild() {
	g, z, f, needsFree := r.group, r.forced, r.free, r.needsFree()
	r.takePart(f.Norms.Squares, f.Norms.Exponents)
	simd.Align(z.Norms.Exponents[:g.Panels()*lanes], r.forcedUnits(), &r.part, 1)
	z.scale(z.Norms.Factors)
	copy(g.Norms.Exponents, z.Norms.Exponents)
	for l, hasFree := range r.hasFree {
		r.part.Factors[l] *= hasFree
	}
	for p := range g.Panels() {
		x := g.state(p)
		for from := 0; from < g.live; from += sensorChunk { // A chunk of f is still in the cache when Vz is added.
			chunk, rows := x[from*lanes:], simd.Span{From: from, To: min(from+sensorChunk, g.live)}
			if needsFree {
				scaleRows(chunk, f.state(p)[from*lanes:], r.part.Factors[p*lanes:], rows.To-from)
			}
			r.kernel.rebuild.Mul(onePanel(chunk), onePanel(z.state(p)), rows, simd.Span{To: z.live}, needsFree)
		}
		g.normalise(x, p)
	}
	copy(r.unit, g.Norms.Exponents)
}

// findSpoilt also drops f where it has faded. A lane is spoilt if f and Vz cancel, or if z has come to the end of V.
func (r *deflatedStepper) findSpoilt() {
	g, z := r.group, r.forced
	usable, noisy := r.kernel.usable, g.Model.hasProcessNoise()
	r.spoilt = r.spoilt[:0]
	for l := range g.Panels() * lanes {
		above := r.part.Exponents[l] - g.Norms.Exponents[l]
		if r.part.Sizes[l] == 0 {
			above = math.Inf(-1)
		} else if g.Norms.Squares[l] == 0 {
			above = math.Inf(1)
		}
		if above < -fadedOctaves && !noisy {
			r.hasFree[l] = 0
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
func (r *deflatedStepper) fold(lane int) {
	g, z, f := r.group, r.forced, r.free
	free, whole := f.state(lane / lanes)[lane%lanes:], g.state(lane / lanes)[lane%lanes:]
	for i := range g.live {
		free[i*lanes] = whole[i*lanes]
	}
	f.Norms.Squares[lane], f.Norms.Exponents[lane] = g.Norms.Squares[lane], g.Norms.Exponents[lane]
	for row := range z.live {
		z.state(lane / lanes)[row*lanes+lane%lanes] = 0
	}
	z.Norms.Squares[lane] = 0
	r.hasFree[lane] = 1
}

// inherit gives each lane the f and z of the one that splitting has copied its x from.
func (r *deflatedStepper) inherit(from []int) {
	values := [][]float64{r.unit, r.forced.Norms.Squares, r.forced.Norms.Exponents}
	r.forced.takeLanes(from)
	if r.needsFree() {
		r.free.takeLanes(from)
		values = append(values, r.hasFree, r.free.Norms.Squares, r.free.Norms.Exponents)
	}
	for _, own := range values {
		copy(r.spare, own)
		for l, parent := range from {
			own[l] = r.spare[parent]
		}
	}
}

// scale multiplies each lane's f and z by the factor that splitting has given its x.
func (r *deflatedStepper) scale(factors []float64) {
	r.forced.scale(factors)
	if r.needsFree() {
		r.free.scale(factors)
	}
}

// followUnits gives f and z any change that splitting has made to x's exponent.
func (r *deflatedStepper) followUnits() {
	for l, exponent := range r.group.Norms.Exponents[:r.group.Panels()*lanes] {
		r.forced.Norms.Exponents[l] += exponent - r.unit[l]
		r.free.Norms.Exponents[l] += exponent - r.unit[l]
	}
}
