package design

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// stableDepth is the most squarings of D that may pass before it counts as unstable. It admits ρ(D) up to 1 −
	// margin.
	stableDepth = 34
	// A step of doubling costs doublingProducts n×n products, and one that is this small ends it.
	doublingProducts = 9
	doubledEnough    = 1e-10
	mostDoublings    = 60
)

// regulator is the LQR problem, of least Σ xᵀQx + uᵀRu, in a space's coordinates.
type regulator struct {
	space *exact.Space
	q, r  *linalg.Matrix
}

// plainRegulator has Q = weight²·I and R = I.
func plainRegulator(space *exact.Space, weight float64) regulator {
	return regulator{space, linalg.Identity(space.Dimension()).Scaled(weight * weight), linalg.Identity(space.B.Cols)}
}

// double solves the Riccati equation by structure-preserving doubling (Chu, Fan, Lin and Wang),
// which needs no inverse of A and no stabilising start. It returns the gain, or nil if that
// does not stabilise, and the cost-to-go of the longest horizon at which that was finite.
func (lq regulator) double(meter *effort.Meter) (k, costToGo *linalg.Matrix) {
	n, b := lq.space.Dimension(), lq.space.B.Dense()
	ease, ok := linalg.InvertDefinite(lq.r)
	if !ok {
		return nil, lq.q
	}
	a, g, h := lq.space.A.Dense(), linalg.MulSymmetric(linalg.Mul(b, ease), b.Transposed()), lq.q
	for i := 0; i < mostDoublings && linalg.Norm(a.Data) > doubledEnough; i++ {
		if !meter.Spend(doublingProducts * effort.Square(n)) {
			return nil, h
		}
		aAndG := linalg.Assemble(n, 2*n, linalg.Block{Matrix: a}, linalg.Block{Col: n, Matrix: g})
		both, ok := linalg.Solve(linalg.Mul(g, h).AddDiagonal(1), aAndG)
		if !ok {
			return nil, h
		}
		rows, at := simd.Span{To: n}, a.Transposed()
		forward, spread := both.Slice(rows, rows), both.Slice(rows, simd.Span{From: n, To: 2 * n})
		longer := symmetric(linalg.Plus(h, 1, linalg.Mul(at, h, forward)))
		if !linalg.Finite(longer.Data) {
			return nil, h
		}
		g = symmetric(linalg.Plus(g, 1, linalg.Mul(a, spread, at)))
		a, h = linalg.Mul(a, forward).Flush(), longer
	}
	k = lq.gainFor(h)
	if k == nil {
		return nil, h
	}
	if _, stable := lq.space.Close(meter, k, 1, stableDepth); !stable {
		return nil, h
	}
	return k, h
}

func symmetric(m *linalg.Matrix) *linalg.Matrix { return linalg.Plus(m, 1, m.Transposed()).Scaled(0.5) }

// gainFor returns −(R + BᵀYB)⁻¹BᵀYA, or nil.
func (lq regulator) gainFor(y *linalg.Matrix) *linalg.Matrix {
	bty := linalg.Mul(lq.space.B.Transposed(), y)
	inverse, ok := linalg.InvertDefinite(linalg.Plus(lq.r, 1, linalg.Mul(bty, lq.space.B)))
	if !ok {
		return nil
	}
	return lq.space.Lift(linalg.Mul(inverse.Scaled(-1), bty, lq.space.A))
}

const (
	// Newton's steps end at a change of polished, or when one under roughlyRight is no smaller than the last.
	polished, roughlyRight = 1e-10, 1e-5
	mostNewtonSteps        = 400
)

// polish takes Newton's steps (Hewer's) from a stabilising gain, in the plant's own coordinates. From doubling's
// gain, one step checks it. It returns nil if the steps lead to a loop that is not stable.
func (lq regulator) polish(meter *effort.Meter, k *linalg.Matrix) (_ *linalg.Matrix, converged bool) {
	last := math.Inf(1)
	for range mostNewtonSteps {
		channel, stable := lq.space.Close(meter, k, 1, stableDepth)
		if !stable || !meter.Spend(channel.Stein.Cost()+3*effort.Square(k.Cols)) {
			return nil, false
		}
		inputCost := linalg.MulSymmetric(linalg.Mul(k.Transposed(), lq.r), k)
		next := lq.gainFor(channel.Stein.Adjoint().Solve(linalg.Plus(lq.q, 1, inputCost)))
		if next == nil {
			return nil, false
		}
		change := linalg.Norm(linalg.Plus(next, -1, k).Data) / linalg.Norm(k.Data)
		if !(change > polished) || change < roughlyRight && change >= last {
			return k, true
		}
		k, last = next, change
	}
	return k, false
}
