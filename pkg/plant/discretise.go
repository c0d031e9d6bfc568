package plant

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// discretiseLimit bounds states plus inputs, since the exponential is dense.
const discretiseLimit = 3000

// holdTolerance is the most by which two routes to the exponential may differ.
const holdTolerance = 1e-6

// Discretise reads p as the continuous plant ẋ = Ax + Bu and returns its zero-order hold at sampling period dt.
func (p *Plant) Discretise(dt float64) (*Plant, error) {
	if !(dt > 0) || math.IsInf(dt, 0) {
		return nil, fmt.Errorf("the sampling period is %v, but it must be positive and finite", dt)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	n, m := p.B.Dims()
	if n+m > discretiseLimit {
		return nil, fmt.Errorf("discretising makes A dense, and is limited to %d states and inputs in all, "+
			"not %d; pass a plant that is already discrete", discretiseLimit, n+m)
	}
	a, b := linalg.From(p.A).Scaled(dt), linalg.From(p.B).Scaled(dt)
	overflow := fmt.Errorf("exp(A·dt) overflows at dt = %v; use a shorter sampling period", dt)
	if !linalg.Finite(a.Data) || !linalg.Finite(b.Data) {
		return nil, overflow
	}
	ad, bd := linalg.Hold(a, b)
	held := *p
	held.A, held.B = ad.Gonum(), bd.Gonum()
	held.Time, held.Period = Sampled, dt
	if held.Validate() != nil {
		return nil, overflow
	}
	if linalg.HoldError(a, ad) > holdTolerance {
		return nil, fmt.Errorf("exp(A·dt) cannot be computed accurately at dt = %v: A is too fast, "+
			"or its modes too nearly alike, for so long a period; use a shorter one, or simplify the model", dt)
	}
	return &held, nil
}
