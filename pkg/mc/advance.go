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
	dense := m.packed.dynamics
	if dense != nil {
		dense.mul(g.next.From(g.inputs), g.x, g.live, columns)
	}
	for p := range g.panels() {
		next := g.next.At(p, g.inputs)
		if dense == nil { // One panel at a time, so that it is still in the cache below.
			simd.Sparse(next, g.x.At(p, 0), m.dynamics.Data, m.dynamics.Idx, m.dynamics.Ptr)
		}
		g.normalise(next, p)
	}
	if g.processNoise != nil {
		g.processNoise.disturb(g)
	}
	g.moveOn()
}
