package linalg

import (
	"math"
	"slices"
)

// graph has a node for each state and then each input, and an edge for each entry of A, B and K off the diagonal.
// It holds the edges' sizes: row i of in has those into node i, and row i of out those out of it.
type graph struct{ in, out *Matrix }

func newGraph(a, b, k *Matrix) *graph {
	n, nodes := a.Rows, a.Rows
	if b != nil {
		nodes += b.Cols
	}
	g := &graph{in: &Matrix{Rows: nodes, Cols: nodes, Ptr: make([]int32, nodes+1)}}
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

// components returns the strongly connected components, by Kosaraju's algorithm.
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

// only returns the graph of the edges for which size, given the edge from j to i, is positive, at that size.
func (g *graph) only(size func(i, j int, v float64) float64) *graph {
	in := &Matrix{Rows: g.in.Rows, Cols: g.in.Rows, Ptr: make([]int32, g.in.Rows+1)}
	for i := range in.Rows {
		for e := g.in.Ptr[i]; e < g.in.Ptr[i+1]; e++ {
			if v := size(i, int(g.in.Idx[e]), g.in.Data[e]); v > 0 {
				in.Idx = append(in.Idx, g.in.Idx[e])
				in.Data = append(in.Data, v)
			}
		}
		in.Ptr[i+1] = int32(len(in.Data))
	}
	return &graph{in, in.Transposed()}
}

// Subsystem is a set of states with the inputs that act on them, each in ascending order.
type Subsystem struct{ States, Inputs []int }

// split divides nodes into states, which are those below n, and inputs.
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
