package linalg

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// Units is a choice of units for the states and the inputs of a system.
//
// The choice depends only on what a change of units leaves alone, so one system
// comes out the same, to three digits, whatever units it went in with.
type Units struct {
	// States and Inputs hold the size of each new unit, in the old one.
	States, Inputs []float64
	// Parts are the strongly connected components that have states. The system is
	// block triangular in these, so edges between them move no eigenvalue.
	Parts []Subsystem
}

const (
	// widestScale keeps the ratio of any two scales, times an entry, finite.
	widestScale = 1e120
	// weakestLink is the size given to a one-way edge into a state that does not decay by itself.
	weakestLink = 1e-2
	// Osborne's sweeps end when no scale moves by more than the share roughlySettled, and Newton's steps likewise at
	// settled. Each also ends once it has read passEntries entries.
	roughlySettled, settled = 0.5, 1e-3
	passEntries             = 2e8
	mostSweeps, mostSteps   = 200, 40
)

// Balance chooses units in which the entries into and out of each state and input of x⁺ = Ax + Bu, u = Kx are of equal
// size, so that rounding harms none more than another. b and k may be nil.
//
// Within each strongly connected part it minimises the sum of the entries' magnitudes, which has one minimum. Osborne's
// sweeps quickly remove large imbalances, but converge slowly along a chain, so Newton's steps finish.
func Balance(a, b, k *Matrix) Units {
	g := newGraph(a, b, k)
	parts, partOf := g.components(), make([]int, g.in.Rows)
	for p, part := range parts {
		for _, node := range part {
			partOf[node] = p
		}
	}
	within := g.only(func(i, j int, v float64) float64 {
		if partOf[i] != partOf[j] {
			return 0
		}
		return v
	})
	scale := Ones(g.in.Rows)
	within.sweep(scale)
	within.finish(scale)
	g.place(scale, parts, partOf, a.Diagonal())
	units := Units{States: scale[:a.Rows], Inputs: scale[a.Rows:]}
	for _, nodes := range parts {
		if part := split(nodes, a.Rows); len(part.States) > 0 {
			units.Parts = append(units.Parts, part)
		}
	}
	return units
}

// LargeAndEven reports whether balancing a can be skipped: it is large enough for that to be costly, and no row or
// column marks a state as being in very different units.
func LargeAndEven(a *Matrix) bool {
	if a.shared != nil {
		return a.shared.largeAndEven()
	}
	const large, uneven = 1_000_000, 1e6
	if a.IsSparse() || len(a.Data) < large {
		return false
	}
	in, out := make([]float64, a.Rows), make([]float64, a.Rows)
	for i := range a.Rows {
		span := a.span(i)
		for j, v := range a.Row(i)[span.From:span.To] {
			if span.From+j != i {
				in[i] += math.Abs(v)
				out[span.From+j] += math.Abs(v)
			}
		}
	}
	for i := range in {
		if max(in[i], out[i]) > uneven*min(in[i], out[i]) {
			return false
		}
	}
	return true
}

// MixedUnits reports whether A, or B times some gain, may have entries so large as to mark states in very different
// units. A rotation spreads the rounding error of the large states over the small ones, and such entries magnify it.
func MixedUnits(a, b *Matrix, gains []*Matrix) bool {
	const largestEntry = 1e3
	inGains := 0.0
	for _, k := range gains {
		inGains = max(inGains, MaxAbs(k.Data))
	}
	return max(MaxAbs(a.Data), MaxAbs(b.Data)*inGains) > largestEntry
}

// place scales each part as a whole, to fit those that were placed before it.
// A cascade of first-order stages then neither gains nor fades.
func (g *graph) place(scale []float64, parts [][]int, partOf []int, diagonal []float64) {
	link := func(node int) float64 {
		if node >= len(diagonal) {
			return 1
		}
		return min(1, max(weakestLink, math.Abs(1-math.Abs(diagonal[node]))))
	}
	placed, inverse, seen := make([]float64, len(scale)), make([]float64, len(scale)), make([]bool, len(scale))
	for root := range scale {
		if seen[root] {
			continue
		}
		for _, first := range reach(root, seen, g.in, g.out) {
			if placed[first] > 0 {
				continue
			}
			var in, out float64
			for _, node := range parts[partOf[first]] {
				in += g.in.flow(node, placed) / scale[node] / link(node)
				out += g.out.flow(node, inverse) * scale[node] / link(node)
			}
			factor := 1 / scale[first]
			switch {
			case in > 0 && out > 0:
				factor = math.Sqrt(in) / math.Sqrt(out)
			case in > 0:
				factor = in
			case out > 0:
				factor = 1 / out
			}
			// The whole part stays in range, so that none of it is distorted.
			sizes := Gather(scale, parts[partOf[first]])
			factor = max(1/widestScale/slices.Min(sizes), min(widestScale/slices.Max(sizes), factor))
			for _, node := range parts[partOf[first]] {
				placed[node] = ClampScale(factor * scale[node])
				inverse[node] = 1 / placed[node]
			}
		}
	}
	copy(scale, placed)
}

// ClampScale keeps a scale within the range that is safe to apply.
func ClampScale(s float64) float64 {
	if math.IsNaN(s) {
		return 1
	}
	return max(1/widestScale, min(widestScale, s))
}

func (g *graph) passes() int { return 2 + passEntries/(2*len(g.in.Data)+4*g.in.Rows) }

func (g *graph) sweep(scale []float64) {
	inverse := Reciprocals(scale)
	for range min(mostSweeps, g.passes()) {
		moved := 1.0
		for node, before := range scale {
			in, out := g.in.flow(node, scale), g.out.flow(node, inverse)
			if in > 0 && out > 0 {
				scale[node] = ClampScale(math.Sqrt(in) / math.Sqrt(out))
				inverse[node] = 1 / scale[node]
				moved = max(moved, scale[node]/before, before/scale[node])
			}
		}
		if moved < 1+roughlySettled {
			return
		}
	}
}

// finish takes Newton's steps in the logarithms of the scales.
func (g *graph) finish(scale []float64) {
	const rounding, shortest = 1e-13, 1e-3
	passes := g.passes()
	for i := 0; i < mostSteps && passes > 0; i++ {
		step, used := g.newtonStep(scale, passes)
		passes -= used
		if !(MaxAbs(step) > settled) {
			return
		}
		before, trial := g.weight(scale), make([]float64, len(scale))
		for t := 1.0; ; t /= 4 {
			if t < shortest {
				return
			}
			for node, s := range scale {
				trial[node] = ClampScale(s * math.Exp(t*step[node]))
			}
			if g.weight(trial) <= before*(1+rounding) {
				break
			}
		}
		copy(scale, trial)
	}
}

// newtonStep returns Newton's step, and about how many of the allowed passes over the edges it took. The Hessian is the
// Laplacian of the scaled edges, less those too faint to matter, and conjugate gradients solve with it.
func (g *graph) newtonStep(scale []float64, allowed int) (step []float64, passes int) {
	const faint, ridge, tolerance, overhead = 1e-9, 1e-12, 1e-8, 8
	nodes, inverse := len(scale), Reciprocals(scale)
	residual, flows := make([]float64, nodes), make([]float64, nodes)
	for node, s := range scale {
		in, out := g.in.flow(node, scale)/s, g.out.flow(node, inverse)*s
		residual[node], flows[node] = in-out, in+out
	}
	edges := g.only(func(i, j int, v float64) float64 {
		scaled := v * (scale[j] * inverse[i])
		if scaled > faint*min(flows[i], flows[j]) {
			return scaled
		}
		return 0
	})
	roots := InverseRoots(flows)
	easing := Times(roots, roots)
	thinness := (len(g.in.Data) + nodes) / (len(edges.in.Data) + nodes)
	step = make([]float64, nodes)
	direction := Times(easing, residual)
	size := simd.Dot(direction, residual)
	// An imbalance this small is rounding error, which the Laplacian's null space would magnify.
	enough := max(tolerance*size, faint*faint*Sum(flows))
	iterations := 0
	for ; size > enough && iterations < min(4*nodes, allowed*thinness); iterations++ {
		image := make([]float64, nodes)
		for node, d := range direction {
			image[node] = (1+ridge)*flows[node]*d - edges.in.flow(node, direction) - edges.out.flow(node, direction)
		}
		length := size / simd.Dot(direction, image)
		simd.Axpy(step, direction, length)
		simd.Axpy(residual, image, -length)
		next := Times(easing, residual)
		nextSize := simd.Dot(next, residual)
		simd.Axpy(next, direction, nextSize/size)
		direction, size = next, nextSize
	}
	return step, overhead + iterations/thinness
}

// weight returns the sum of the edges in the new units.
func (g *graph) weight(scale []float64) (total float64) {
	for node, s := range scale {
		total += g.in.flow(node, scale) / s
	}
	return total
}
