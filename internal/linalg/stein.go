package linalg

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/simd"
)

// Stein solves the Stein (discrete Lyapunov) equation X = D·X·Dᵀ + Q by doubling. It keeps D's powers, so that each
// further Q is cheap.
type Stein struct {
	powers, transposed []*Matrix // D^(2^j)
}

const (
	// A power of this norm adds under 1e-18 to a solution.
	vanished = 1e-9
	// A power of this norm is taken as the mark of an unstable D, while its square is still finite.
	exploded = 1e60
)

// NewStein squares d until it vanishes. It returns false if that takes more than
// depth squarings, as it does when d is not stable, or if the meter stops it.
func NewStein(meter *effort.Meter, d *Matrix, depth int) (*Stein, bool) {
	s := new(Stein)
	for power := d; ; power = Mul(power, power).Flush() {
		size := Norm(power.Data)
		if size < vanished {
			break
		}
		if len(s.powers) == depth || !(size < exploded) || !meter.Spend(effort.Square(d.Rows)) {
			return nil, false
		}
		s.powers = append(s.powers, power)
	}
	for _, power := range s.powers {
		s.transposed = append(s.transposed, power.Transposed())
	}
	return s, true
}

// RadiusBound returns an r such that D's spectral radius is between about r² and r.
func (s *Stein) RadiusBound() float64 { return math.Pow(vanished, math.Ldexp(1, -len(s.powers))) }

// Cost returns the multiply-adds of one solution.
func (s *Stein) Cost() float64 {
	if len(s.powers) == 0 {
		return 0
	}
	return 1.6 * float64(len(s.powers)) * effort.Square(s.powers[0].Rows)
}

// Solve returns Σ Dᵏ·q·Dᵏᵀ, for a dense symmetric q.
func (s *Stein) Solve(q *Matrix) *Matrix {
	for j, power := range s.powers {
		next := MulSymmetric(Mul(power, q), s.transposed[j])
		simd.Axpy(next.Data, q.Data, 1)
		q = next
	}
	return q
}

// Adjoint returns the solver for Dᵀ.
func (s *Stein) Adjoint() *Stein { return &Stein{s.transposed, s.powers} }
