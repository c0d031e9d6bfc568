package plant

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/system/grid"
)

// Converter returns the paper's grid-forming converter: 3 states, 2 inputs.
func Converter() *Plant {
	return &Plant{
		Name: "converter",
		Time: Discrete,
		A:    mat.NewDense(3, 3, []float64{0, 0, 0.1017, 0, 0, 0.025, 0, 0, 2}),
		B:    mat.NewDense(3, 2, []float64{1, 0.005, 0, 1.5095, 314.1593, 0}),
	}
}

// Chain returns the paper's line of coupled subsystems (Appendix B), each with
// two states and one input. Its matrices are sparse.
func Chain(nodes int) (*Plant, error) {
	if err := checkNodes("chain", nodes, 4000*float64(nodes)); err != nil {
		return nil, err
	}
	var a, b []linalg.Entry
	n := int32(2 * nodes)
	for i := range n {
		a = append(a, linalg.Entry{Row: i, Col: i, Value: 1}, linalg.Entry{Row: i, Col: i ^ 1, Value: 0.890})
		for _, j := range []int32{i - 2, i + 2} {
			if 0 <= j && j < n {
				a = append(a, linalg.Entry{Row: i, Col: j, Value: 0.0890})
			}
		}
		b = append(b, linalg.Entry{Row: i, Col: i / 2, Value: [2]float64{3.56, 1.78}[i%2]})
	}
	return &Plant{Name: "chain", Time: Discrete, A: linalg.FromEntries(2*nodes, 2*nodes, a), B: linalg.FromEntries(2*nodes, nodes, b)}, nil
}

// Grid returns a fully connected power network with one input, and an angle and a frequency at each node. seed draws
// its parameters, and A is scaled to the given spectral radius. docs/grid.md says how it differs from the paper's.
func Grid(nodes int, seed uint64, radius float64) (*Plant, error) {
	// A sweep may hold A, its message and its packed form at once.
	if err := checkNodes("grid", nodes, 4*8*4*float64(nodes)*float64(nodes)); err != nil {
		return nil, err
	}
	if !(radius > 0 && radius <= 1e6) {
		return nil, fmt.Errorf("the grid's spectral radius is %v, but it must be in (0, 1e6]", radius)
	}
	n, a := 2*nodes, grid.A(nodes, seed)
	linalg.Scale(a.Data, radius/linalg.Outermost(n, n*n, a.MulVec).Modulus())
	return &Plant{Name: "grid", Time: Discrete, A: a, B: grid.B(nodes).Gonum()}, nil
}

func checkNodes(name string, nodes int, bytes float64) error {
	if nodes < 1 {
		return fmt.Errorf("a %s needs at least one node, not %d", name, nodes)
	}
	return machine.Fit(bytes, fmt.Sprintf("a %s of %d nodes", name, nodes), "use fewer nodes")
}
