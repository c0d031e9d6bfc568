package mc

import "github.com/fewstates/fewstates/internal/simd"

// advance computes x⁺ = [B A]·[u; x] + Gw, and brings each lane back to about unit length.
func (g *group) advance() {
	m := g.model
	if g.sensorNoise != nil {
		g.sensorNoise.joinUnits(g)
	}
	columns := g.inputs + g.live
	if m.kernel == Reduced {
		g.live = m.reach[g.live]
	}
	next := g.next.From(g.inputs)
	if dense := m.packed.dynamics; dense != nil {
		dense.mul(next, g.x, g.live, columns)
		g.normalisePanels(next, 0)
	} else {
		for p := range g.panels() { // One at a time, so that it is still in the cache to be normalised.
			simd.Sparse(next.At(p, 0), g.x.At(p, 0), m.dynamics.Data, m.dynamics.Idx, m.dynamics.Ptr)
			g.normalise(next.At(p, 0), p)
		}
	}
	if g.processNoise != nil {
		g.processNoise.disturb(g)
	}
	g.moveOn()
}
