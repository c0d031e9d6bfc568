package linalg

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// Stein solves X = D·X·Dᵀ + Q by doubling, for any number of Q.
type Stein struct {
	powers, transposed []*Matrix // D^(2^j)
}

// NewStein squares d until it vanishes. It returns false if that takes more than
// depth squarings, as it does when d is not stable.
func NewStein(d *Matrix, depth int) (*Stein, bool) {
	s := new(Stein)
	for power := d; ; power = Mul(power, power).Flush() {
		size := Norm(power.Data)
		if size < 1e-9 {
			return s, true
		}
		if len(s.powers) == depth || !(size < 1e60) {
			return nil, false
		}
		s.powers, s.transposed = append(s.powers, power), append(s.transposed, power.Transposed())
	}
}

// Depth returns the number of squarings, of which a solution costs two products each.
func (s *Stein) Depth() int { return len(s.powers) }

// Consistent reports whether D's computed eigenvalues decay as fast as its computed
// powers did. If not, D is so far from normal that neither can be believed.
func (s *Stein) Consistent() bool {
	if s.Depth() < 8 { // A loop this fast is stable whatever rounding does to its eigenvalues.
		return true
	}
	d := s.powers[0]
	return math.Pow(Outermost(d.Rows, len(d.Data), d.MulVec).Modulus(), math.Ldexp(1, s.Depth())) < 1e-6
}

// Solve returns Σ Dᵏ·q·Dᵏᵀ, for a dense q.
func (s *Stein) Solve(q *Matrix) *Matrix {
	for j, power := range s.powers {
		next := Mul(power, q, s.transposed[j])
		simd.Axpy(next.Data, q.Data, 1)
		q = next
	}
	return q
}

// Adjoint returns the solver for Dᵀ.
func (s *Stein) Adjoint() *Stein { return &Stein{s.transposed, s.powers} }
