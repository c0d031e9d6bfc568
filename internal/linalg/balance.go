package linalg

import (
	"math"
	"slices"
)

// Units is a choice of units for the states and the inputs of a system.
//
// They are the nodes of a graph, with an edge for each entry of A, B and K. The
// choice depends only on what a change of units leaves alone, so one system comes
// out the same, to rounding, whatever units it went in with.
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
	// Sweeps end when no scale moves by more than settledRatio, or when they have read sweepEntries entries.
	settledRatio = 1.01
	sweepEntries = 2e8
	mostSweeps   = 2000
)

// graph holds the sizes of the edges: row i of in has those into node i, and row i of out those out of it.
type graph struct {
	in, out *Matrix
	links   []float64 // the size to give a one-way edge into each node
}

// Balance evens out what flows into and out of each node of x⁺ = Ax + Bu, u = Kx,
// by Osborne's iteration in the 1-norm. b and k may be nil.
func Balance(a, b, k *Matrix) Units {
	g := newGraph(a, b, k)
	parts := g.components()
	scale := g.firstScales()
	g.keepWithin(parts)
	g.sweep(scale)
	// The first scales follow a tree, which a stray entry can lead far astray on a large graph.
	const astray = 4
	if given := Ones(len(scale)); !(g.weight(scale) <= astray*g.weight(given)) {
		scale = given
		g.sweep(scale)
	}
	units := Units{States: scale[:a.Rows], Inputs: scale[a.Rows:]}
	for _, nodes := range parts {
		if part := split(nodes, a.Rows); len(part.States) > 0 {
			units.Parts = append(units.Parts, part)
		}
	}
	return units
}

// Subsystem is a set of states with the inputs that act on them, each in ascending order.
type Subsystem struct{ States, Inputs []int }

// split sorts nodes, of which the first n are states.
func split(nodes []int, n int) Subsystem {
	slices.Sort(nodes)
	count, _ := slices.BinarySearch(nodes, n)
	s := Subsystem{nodes[:count], slices.Clone(nodes[count:])}
	for j := range s.Inputs {
		s.Inputs[j] -= n
	}
	return s
}

// Subsystems divides a plant into pieces with no entry of A or B between them.
func Subsystems(a, b *Matrix) (pieces []Subsystem) {
	g := newGraph(a, b, nil)
	seen := make([]bool, g.in.Rows)
	for root := range a.Rows {
		if !seen[root] {
			pieces = append(pieces, split(reach(root, seen, g.in, g.out), a.Rows))
		}
	}
	return pieces
}

// LargeAndEven reports whether a is too large to balance for nothing, and has no
// row or column that marks it as being in very different units.
func LargeAndEven(a *Matrix) bool {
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

func newGraph(a, b, k *Matrix) *graph {
	n, nodes := a.Rows, a.Rows
	if b != nil {
		nodes += b.Cols
	}
	g := &graph{in: &Matrix{Rows: nodes, Cols: nodes, Ptr: make([]int32, nodes+1)}, links: Ones(nodes)}
	add := func(m *Matrix, row, node, offset int) {
		if m == nil {
			return
		}
		m.DoRowNonZero(row, func(_, j int, v float64) {
			if offset+j != node {
				g.in.Idx = append(g.in.Idx, int32(offset+j))
				g.in.Data = append(g.in.Data, math.Abs(v))
			}
		})
	}
	for node := range nodes {
		if node < n {
			add(a, node, node, 0)
			add(b, node, node, n)
			// A cascade of such stages neither gains nor fades.
			g.links[node] = min(1, max(weakestLink, math.Abs(1-math.Abs(a.At(node, node)))))
		} else {
			add(k, node-n, node, 0)
		}
		g.in.Ptr[node+1] = int32(len(g.in.Data))
	}
	g.out = g.in.Transposed()
	return g
}

func (m *Matrix) neighbours(node int) []int32 { return m.Idx[m.Ptr[node]:m.Ptr[node+1]] }

// flow returns row node of m times x.
func (m *Matrix) flow(node int, x []float64) (sum float64) {
	sizes := m.Data[m.Ptr[node]:]
	for e, j := range m.neighbours(node) {
		sum += float64(sizes[e] * x[j])
	}
	return sum
}

// components is Kosaraju's algorithm.
func (g *graph) components() (parts [][]int) {
	nodes := g.in.Rows
	var finished, stack []int
	next, seen := slices.Clone(g.in.Ptr), make([]bool, nodes)
	for root := range nodes {
		if !seen[root] {
			seen[root] = true
			stack = append(stack, root)
		}
		for len(stack) > 0 {
			node := stack[len(stack)-1]
			if next[node] == g.in.Ptr[node+1] {
				finished = append(finished, node)
				stack = stack[:len(stack)-1]
				continue
			}
			j := int(g.in.Idx[next[node]])
			next[node]++
			if !seen[j] {
				seen[j] = true
				stack = append(stack, j)
			}
		}
	}
	clear(seen)
	for _, root := range slices.Backward(finished) {
		if !seen[root] {
			parts = append(parts, reach(root, seen, g.out))
		}
	}
	return parts
}

// reach lists, breadth first, the nodes not yet seen that the edges lead to from root, and marks them.
func reach(root int, seen []bool, edges ...*Matrix) []int {
	found := []int{root}
	seen[root] = true
	for at := 0; at < len(found); at++ {
		for _, m := range edges {
			for _, j := range m.neighbours(found[at]) {
				if !seen[j] {
					seen[j] = true
					found = append(found, int(j))
				}
			}
		}
	}
	return found
}

// firstScales fits each node to those that were fitted before it. That is already
// the answer for a matrix that scaling can make symmetric, such as a long chain, on which sweeps are slowest.
func (g *graph) firstScales() []float64 {
	nodes := g.in.Rows
	scale, inverse, seen := make([]float64, nodes), make([]float64, nodes), make([]bool, nodes)
	for root := range nodes {
		if seen[root] {
			continue
		}
		for _, node := range reach(root, seen, g.in, g.out) {
			in, out, s := g.in.flow(node, scale), g.out.flow(node, inverse), 1.0
			switch {
			case in > 0 && out > 0:
				s = math.Sqrt(in) / math.Sqrt(out)
			case in > 0:
				s = in / g.links[node]
			case out > 0:
				s = g.links[node] / out
			}
			scale[node] = ClampScale(s)
			inverse[node] = 1 / scale[node]
		}
	}
	return scale
}

// ClampScale keeps a scale within the range that is safe to apply.
func ClampScale(s float64) float64 {
	if math.IsNaN(s) {
		return 1
	}
	return max(1/widestScale, min(widestScale, s))
}

// keepWithin zeroes the edges between parts.
func (g *graph) keepWithin(parts [][]int) {
	partOf := make([]int, g.in.Rows)
	for p, part := range parts {
		for _, node := range part {
			partOf[node] = p
		}
	}
	for _, m := range []*Matrix{g.in, g.out} {
		for node := range m.Rows {
			for e := m.Ptr[node]; e < m.Ptr[node+1]; e++ {
				if partOf[m.Idx[e]] != partOf[node] {
					m.Data[e] = 0
				}
			}
		}
	}
}

func (g *graph) sweep(scale []float64) {
	inverse := Reciprocals(scale)
	for range min(mostSweeps, 2+sweepEntries/(2*len(g.in.Data)+1)) {
		moved := 1.0
		for node, before := range scale {
			in, out := g.in.flow(node, scale), g.out.flow(node, inverse)
			if in > 0 && out > 0 {
				scale[node] = ClampScale(math.Sqrt(in) / math.Sqrt(out))
				inverse[node] = 1 / scale[node]
				moved = max(moved, scale[node]/before, before/scale[node])
			}
		}
		if moved < settledRatio {
			return
		}
	}
}

// weight returns the sum of the edges in the new units.
func (g *graph) weight(scale []float64) (total float64) {
	for node, s := range scale {
		total += g.in.flow(node, scale) / s
	}
	return total
}
