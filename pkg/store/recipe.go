package store

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/system/grid"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Recipe stands for the A of a built-in plant, which design.npz then lacks. The run's settings have the plant's name
// and arguments.
type Recipe struct {
	// Scale is the grid's. It comes from an eigenvalue, whose last bits may differ between processors.
	Scale float64 `json:"scale,omitempty"`
	// SHA256 is that of A's shape and entries.
	SHA256 string `json:"sha256"`
}

// Build makes A again, to the bit.
func (r *Recipe) Build(s Settings) (mat.Matrix, error) {
	var a mat.Matrix
	switch {
	case s.Plant == "grid" && s.Nodes > 0:
		drawn := grid.A(s.Nodes, s.PlantSeed)
		linalg.Scale(drawn.Data, r.Scale)
		a = drawn
	case s.Plant == "chain":
		chain, err := plant.Chain(s.Nodes)
		if err != nil {
			return nil, err
		}
		a = chain.A
	}
	if a == nil || linalg.Fingerprint(a) != r.SHA256 {
		return nil, errors.New("the recipe in run.json does not give the plant that the run was made with")
	}
	return a, nil
}
