package kernel

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// In a lane's unit, a limit is kept between these powers of two. Above the first, nothing reaches it. Below the second,
// u adds nothing to the state, and its own unit stops following the state's so that its square stays a normal number.
const highestLimit, lowestLimit = 600, -400

// limiter clips a group's inputs.
type limiter struct {
	group *Group
	// fractions·2^exponent are the limits.
	fractions []float64
	exponent  float64
	factors   []float64
	// clipped counts the steps at which a lane had some input clipped.
	clipped []float64
}

func newLimiter(g *Group) *limiter {
	fractions := slices.Clone(g.Model.Loop.Limits)
	exponent := rescale(fractions)
	return &limiter{group: g, fractions: fractions, exponent: float64(exponent), factors: simd.Aligned(lanes),
		clipped: simd.Aligned(g.Panels() * lanes)}
}

func (c *limiter) clip() {
	g := c.group
	for p := range g.Panels() {
		exponents := g.InputExponents[p*lanes:][:lanes]
		for l, exponent := range exponents {
			power := int(c.exponent - exponent)
			if power < lowestLimit {
				power = lowestLimit
				exponents[l] = c.exponent - lowestLimit
			}
			c.factors[l] = linalg.PowerOfTwo(min(power, highestLimit))
		}
		simd.Clip(g.Input(p), c.fractions, c.factors, c.clipped[p*lanes:])
	}
}
