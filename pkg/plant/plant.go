// Package plant provides the linear systems x⁺ = Ax + Bu, z = Cx that the other
// packages work on: three built-in models, users' files, and discretisation.
//
// Any gonum matrix will do for A, B and C. One that implements mat.NonZeroDoer
// is treated as sparse, as are the large sparse matrices that this package returns.
// Nothing here or in the other packages writes to a plant's matrices.
package plant

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Plant is a linear system. C is nil unless an observer is wanted.
type Plant struct {
	Name    string
	A, B, C mat.Matrix
}

// Validate reports mismatched shapes, and entries that are not finite or whose powers would not be.
func (p *Plant) Validate() error {
	if p.A == nil || p.B == nil {
		return errors.New("a plant needs both A and B")
	}
	n, cols := p.A.Dims()
	if n != cols || n == 0 {
		return fmt.Errorf("A is %d×%d, but it must be square", n, cols)
	}
	if rows, m := p.B.Dims(); rows != n || m == 0 {
		return fmt.Errorf("A is %d×%d but B is %d×%d; B needs one row for each of the %d states", n, n, rows, m, n)
	}
	if p.C != nil {
		if rows, cols := p.C.Dims(); cols != n || rows == 0 {
			return fmt.Errorf("A is %d×%d but C is %d×%d; C needs one column for each of the %d states", n, n, rows, cols, n)
		}
	}
	for i, m := range []mat.Matrix{p.A, p.B, p.C} {
		if m != nil {
			if err := linalg.CheckEntries("ABC"[i:i+1], linalg.From(m)); err != nil {
				return err
			}
		}
	}
	return nil
}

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
	held := &Plant{p.Name, mat.DenseCopyOf(e.Slice(0, n, 0, n)), linalg.From(e.Slice(0, n, n, n+m)).Scaled(size * dt).Gonum(), p.C}
	if held.Validate() != nil {
		return nil, overflow
	}
	return held, nil
}
