package design

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// split divides A into what the inputs can cancel and what they cannot. With
// B = QR, F = QᵀA and G = RK: DᵀD = S + (F+G)ᵀ(F+G), where S = AᵀA − FᵀF, and sᵢ = ‖G·eᵢ‖².
type split struct {
	work        effort.Work
	factors     linalg.Range
	a, f        *linalg.Matrix
	normSquared float64 // aₙ² = ‖S‖
}

// split factors the plant, and also returns why the paper's assumptions fail, if they do. The split is nil if B is zero
// or too large to factor.
func (pr *problem) split() (*split, error) {
	factors, ok := linalg.FactorRange(pr.b)
	if !ok {
		return nil, fmt.Errorf("B (%d×%d) is too large to factor: coupled inputs are limited to %g states × inputs²",
			pr.b.Rows, pr.b.Cols, linalg.RangeLimit)
	}
	rank := factors.Q.Cols
	if rank == 0 {
		return nil, fmt.Errorf("%w: B is zero, so no input reaches any state", ErrNotStabilisable)
	}
	s := &split{work: pr.work, factors: factors, a: pr.a, f: linalg.Mul(factors.Q.Transposed(), pr.a)}
	s.normSquared = s.loop(s.f.Scaled(-1)).NormSquared()
	an := pr.unscale(math.Sqrt(s.normSquared))
	switch {
	case rank < pr.b.Cols:
		return s, fmt.Errorf("%w: Assumption 1 fails, as B has rank %d but %d columns (a_n = %.6g)",
			ErrAssumption, rank, pr.b.Cols, an)
	case !(s.normSquared < 1-4*margin):
		return s, fmt.Errorf("%w: Assumption 2 fails, as a_n = %.6g is not below %.6g",
			ErrAssumption, an, pr.unscale(1))
	}
	return s, nil
}

// loop returns the closed loop of the gain with RK = g.
func (s *split) loop(g *linalg.Matrix) *exact.Loop { return exact.NewLoop(s.work, s.a, s.factors.Q, g) }

// gain returns K = R⁺g.
func (s *split) gain(g *linalg.Matrix) *linalg.Matrix { return linalg.Mul(s.factors.Inverse, g) }
