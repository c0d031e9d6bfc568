package plant

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
)

// discretiseLimit bounds states plus inputs, since the exponential is dense.
const discretiseLimit = 3000

// Discretise reads p as the continuous plant ẋ = Ax + Bu and returns its
// zero-order hold at sampling period dt.
func (p *Plant) Discretise(dt float64) (*Plant, error) {
	if !(dt > 0) || math.IsInf(dt, 0) {
		return nil, fmt.Errorf("the sampling period is %v, but it must be positive and finite", dt)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	n, m := p.B.Dims()
	if n+m > discretiseLimit {
		return nil, fmt.Errorf("discretising makes A dense, and is limited to %d states and inputs in all, not %d; pass a plant that is already discrete", discretiseLimit, n+m)
	}
	// exp([A B; 0 0]·dt) = [Ad Bd; 0 I] (Van Loan), which needs no inverse of A.
	// Bd is linear in B, so B enters at unit size: a large one would force needless, lossy squarings.
	b := linalg.From(p.B)
	size := max(linalg.MaxAbs(b.Data), 1e-300)
	joined := linalg.Assemble(n+m, n+m, linalg.Block{Matrix: linalg.From(p.A).Scaled(dt)}, linalg.Block{Col: n, Matrix: b.Scaled(1 / size)})
	overflow := fmt.Errorf("exp(A·dt) overflows at dt = %v; use a shorter sampling period", dt)
	if linalg.CheckEntries("", joined) != nil {
		return nil, overflow
	}
	var e mat.Dense
	e.Exp(joined.Gonum())
	held := *p
	held.A = mat.DenseCopyOf(e.Slice(0, n, 0, n))
	held.B = linalg.From(e.Slice(0, n, n, n+m)).Scaled(size * dt).Gonum()
	held.Time, held.Period = Sampled, dt
	if held.Validate() != nil {
		return nil, overflow
	}
	return &held, nil
}
