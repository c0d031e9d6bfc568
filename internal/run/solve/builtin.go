package solve

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// completePlant builds the A that a study left out. It follows the run's recipe if there is one, and otherwise gives
// the run the recipe of what it built.
func (p *Plan) completePlant() (err error) {
	p.Plant = new(*p.Plant)
	m, built := &p.Manifest, p.Plant
	switch {
	case m.Recipe != nil:
		if built.A, err = m.Recipe.Build(m.Settings); err != nil {
			return remedy.BadInput(err)
		}
		p.System.A = p.sharing(linalg.From(built.A).Compact())
	case built.A != nil:
	case p.System != nil: // The run was made alone, and so holds its A.
		built.A = p.System.A
	case built.Name == "grid":
		grid, err := plant.Grid(m.Settings.Nodes, m.Settings.PlantSeed, m.Settings.Radius)
		if err != nil {
			return remedy.BadInput(err)
		}
		built.A, m.Recipe = grid.A, &store.Recipe{Scale: grid.A.At(0, 0), SHA256: linalg.Fingerprint(grid.A)}
	default:
		chain, err := plant.Chain(m.Settings.Nodes)
		if err != nil {
			return remedy.BadInput(err)
		}
		built.A, m.Recipe = chain.A, &store.Recipe{SHA256: linalg.Fingerprint(chain.A)}
	}
	return nil
}
