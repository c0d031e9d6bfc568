package sweep

import (
	"errors"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// outlined returns the plant with zeros in place of an A that a study leaves to its workers, so that the rest can be checked.
func (o *Options) outlined() (*plant.Plant, error) {
	p := *o.Plant
	if p.A != nil || p.B == nil {
		return &p, nil
	}
	states, _ := p.B.Dims()
	if o.Origin == nil || o.Origin.Read != nil || o.Origin.DT != 0 || states != 2*o.Origin.Nodes || p.Name != "grid" && p.Name != "chain" {
		return nil, errors.New("only the built-in grid and chain may leave out A, and need an origin that has their arguments")
	}
	p.A = linalg.FromEntries(states, states, nil)
	return &p, nil
}

// completePlant builds the A that an order left out, from the run's recipe if it has one, and otherwise gives the run that recipe.
func (j *job) completePlant() (err error) {
	m, p := &j.manifest, j.request.options.Plant
	switch {
	case m.Recipe != nil:
		if p.A, err = m.Recipe.Build(m.Settings); err != nil {
			return remedy.BadInput(err)
		}
		j.system.A = linalg.From(p.A).Compact()
	case p.A != nil:
	case j.system != nil: // The run was made alone, and so holds its A.
		p.A = j.system.A
	case p.Name == "grid":
		grid, err := plant.Grid(m.Settings.Nodes, m.Settings.PlantSeed, m.Settings.Radius)
		if err != nil {
			return remedy.BadInput(err)
		}
		p.A, m.Recipe = grid.A, &store.Recipe{Scale: grid.A.At(0, 0), SHA256: linalg.Fingerprint(grid.A)}
	default:
		chain, err := plant.Chain(m.Settings.Nodes)
		if err != nil {
			return remedy.BadInput(err)
		}
		p.A, m.Recipe = chain.A, &store.Recipe{SHA256: linalg.Fingerprint(chain.A)}
	}
	return nil
}
