// Package exact analyses the second moment of x⁺ = (A + BKC)x without simulating it.
//
// With D = A + BK, L = BK and qᵢ = (1−pᵢ)/pᵢ, the moment X = E[xxᵀ] obeys
// X⁺ = D·X·Dᵀ + L·diag(qᵢXᵢᵢ)·Lᵀ. Stability and growth follow from the Perron
// root of H(λ)·diag(q), where H(λ) = Σₖ λ^−(k+1) (DᵏL)∘(DᵏL). docs/method.md has the details.
package exact

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Limit is the most multiply-adds that one figure may cost: a second or two.
// It is a count and not a time, so that what is skipped is the same on every machine.
const Limit = 5e10

// ErrTooCostly means that a figure was skipped.
var ErrTooCostly = errors.New("it would take more than the limit of 5e10 multiply-adds")

// Loop is a plant with its gain. It is not safe for concurrent use.
type Loop struct {
	A, B, K *linalg.Matrix
	// Radius returns the outermost eigenvalue of D.
	Radius func() linalg.Eigenpair
	// Noise returns sᵢ = ‖L·eᵢ‖².
	Noise func() []float64

	space      *Space
	spent      float64 // multiply-adds on the current figure
	evaluation float64 // the cost of the first Perron root
}

// NewLoop closes the loop u = Kx. Its B and K have the same product as b and k.
//
// The formulas square B and K separately. Nearly parallel inputs, with the large
// opposing gains that they need, would cancel every digit, so they are made orthonormal first.
func NewLoop(a, b, k *linalg.Matrix) *Loop {
	if b.Cols > 1 && cancels(b, k) {
		if factors, ok := linalg.FactorRange(b); ok {
			b, k = factors.Q, linalg.Mul(factors.Q.Transposed(), b, k)
		}
	}
	l := &Loop{A: a, B: b, K: k}
	l.Radius = sync.OnceValue(func() linalg.Eigenpair { return linalg.Outermost(a.Rows, l.work(), l.Apply) })
	l.Noise = sync.OnceValue(func() []float64 {
		s, weighted := make([]float64, k.Cols), linalg.Mul(b.Transposed(), b, k)
		k.DoNonZero(func(j, i int, v float64) { s[i] += v * weighted.At(j, i) })
		return s
	})
	return l
}

// cancels reports whether ‖BK‖², which is Σᵢⱼ (BᵀB)ᵢⱼ(KKᵀ)ᵢⱼ, is under a hundredth of the terms with i = j.
func cancels(b, k *linalg.Matrix) bool {
	whole, apart, gains := 0.0, 0.0, linalg.Mul(k, k.Transposed())
	linalg.Mul(b.Transposed(), b).DoNonZero(func(i, j int, v float64) {
		if whole += v * gains.At(i, j); i == j {
			apart += v * gains.At(i, j)
		}
	})
	return whole < apart/100
}

// KnowRadius spares the loop finding again a radius that is known.
func (l *Loop) KnowRadius(radius float64, converged bool) *Loop {
	l.Radius = func() linalg.Eigenpair { return linalg.Eigenpair{Value: complex(radius, 0), Converged: converged} }
	return l
}

func (l *Loop) work() int { return len(l.A.Data) + len(l.B.Data) + len(l.K.Data) }

// Apply returns D·x.
func (l *Loop) Apply(x []float64) []float64 {
	y := l.A.MulVec(x)
	simd.Axpy(y, l.B.MulVec(l.K.MulVec(x)), 1)
	return y
}

// Gram returns DᵀD·x.
func (l *Loop) Gram(x []float64) []float64 {
	y := l.Apply(x)
	z := l.A.MulTransVec(y)
	simd.Axpy(z, l.K.MulTransVec(l.B.MulTransVec(y)), 1)
	return z
}

// NormSquared returns ‖D‖², erring high.
func (l *Loop) NormSquared() float64 { return linalg.Largest(l.A.Rows, 2*l.work(), l.Gram) }

// Bound returns the paper's f or g: ‖DᵀD + diag(qᵢsᵢ)‖, erring high.
func (l *Loop) Bound(p []float64) float64 {
	extra := Odds(p)
	for i, s := range l.Noise() {
		extra[i] *= s
	}
	return linalg.Largest(l.A.Rows, 2*l.work(), func(x []float64) []float64 {
		y := l.Gram(x)
		for i, v := range x {
			y[i] += extra[i] * v
		}
		return y
	})
}

// Odds returns q. A state with p = 0 has no gain, and adds no noise.
func Odds(p []float64) []float64 {
	q := make([]float64, len(p))
	for i, v := range p {
		if v > 0 {
			q[i] = (1 - v) / v
		}
	}
	return q
}

// Load returns ρ(H(1)·diag q), or +Inf if D is not stable. The loop is
// mean-square stable exactly when it is below 1.
func (l *Loop) Load(q []float64) (float64, error) {
	if l.outOfReach() {
		return 0, ErrTooCostly
	}
	if l.Radius().Modulus() >= 1 {
		return math.Inf(1), nil
	}
	l.spent = 0
	return l.root(1, q)
}

// Growth returns the factor by which E‖x‖² changes a step in the long run: the
// λ > ρ(D)² at which ρ(H(λ)·diag q) = 1, or ρ(D)² if there is none.
func (l *Loop) Growth(q []float64) (float64, error) {
	if l.outOfReach() {
		return 0, ErrTooCostly
	}
	pole := l.Radius().Modulus() * l.Radius().Modulus()
	if linalg.MaxAbs(q) == 0 && l.Radius().Converged {
		return pole, nil
	}
	closest := max(1e-9*pole, 1e-40)
	if !l.Radius().Converged { // An estimate of the pole will do, so long as the answer is clear of it.
		closest = 0.02 * pole
	}
	// Near the pole and far from it the root is about c/(λ − pole), so its
	// logarithm is nearly a line of slope −1 in t = log(λ − pole).
	l.spent = 0
	t, err := findZero(math.Log(max(pole, 1)), math.Log(closest), func(t float64) (float64, error) {
		if 6*l.evaluation > Limit {
			return 0, ErrTooCostly
		}
		root, err := l.root(pole+math.Exp(t), q)
		return math.Log(root), err
	})
	if math.IsInf(t, -1) && !l.Radius().Converged {
		err = ErrTooCostly
	}
	return pole + math.Exp(t), err
}

// outOfReach reports whether the sizes alone rule out both the series and a space.
func (l *Loop) outOfReach() bool {
	return squaringCost(l.A.Rows) > Limit && 4*l.B.Cols > SpaceLimit
}

// findZero solves f(t) = 0 for a decreasing f of slope about −1, by secant steps
// kept inside a bracket. It returns −Inf if f is still negative at floor.
func findZero(t, floor float64, f func(float64) (float64, error)) (float64, error) {
	low, high := math.Inf(-1), math.Inf(1)
	lastT, lastValue := math.NaN(), math.NaN()
	for i := 0; ; i++ {
		value, err := f(t)
		switch {
		case err != nil:
			return 0, err
		case value > 0:
			low = t
		case t <= floor:
			return math.Inf(-1), nil
		default:
			high = t
		}
		slope := (value - lastValue) / (t - lastT)
		if i == 0 {
			slope = -1
		}
		next := t + max(-200, min(200, -value/slope))
		if math.Abs(value) < 1e-10 || high-low < 1e-10 || i == 100 {
			return t, nil
		}
		if !(low < next && next < high) || i > 12 && i%2 == 0 {
			next = max(t-5, min(t+5, (low+high)/2))
		}
		lastT, lastValue, t = t, value, max(next, floor)
	}
}

// root returns ρ(H(λ)·diag q) by whichever route fits the plant.
func (l *Loop) root(lambda float64, q []float64) (float64, error) {
	before := l.spent
	defer func() {
		if l.evaluation == 0 {
			l.evaluation = l.spent - before
		}
	}()
	if l.A.Rows > 100 && l.B.Cols > 8 {
		if root, ok := l.rootBySeries(lambda, q); ok {
			return root, nil
		}
	}
	if l.space == nil {
		l.space = NewSpace(l.A, l.B)
	}
	for l.space != nil && l.spent < Limit {
		channel, stable := l.space.Close(l.K.Dense(), lambda, 50)
		if !stable && l.space.Whole() {
			return math.Inf(1), nil
		}
		if stable {
			pair := channel.Perron(q, 0, nil, int((Limit-l.spent)/channel.cost()), 1e-12)
			l.spent += float64(pair.Products+3) * channel.cost()
			if !pair.Converged {
				break
			}
			if l.space.Whole() || !l.space.Leaks(channel.Covariance(q, pair.Vector, 0), lambda) {
				return real(pair.Value), nil
			}
		}
		if !l.space.Deepen() {
			break
		}
	}
	return 0, ErrTooCostly
}

// explicit returns D and L. They are sparse if A, B and K are.
func (l *Loop) explicit() (d, bk *linalg.Matrix) {
	bk = linalg.Mul(l.B, l.K)
	return linalg.Assemble(l.A.Rows, l.A.Rows, linalg.Block{Matrix: l.A}, linalg.Block{Matrix: bk}), bk
}

// CheckProbabilities requires a probability in (0, 1] for each state that the gain uses, and in [0, 1] for the rest.
func CheckProbabilities(p []float64, used []bool) error {
	if len(p) != len(used) {
		return fmt.Errorf("there are %d probabilities for %d states", len(p), len(used))
	}
	for i, v := range p {
		if !(v >= 0 && v <= 1) || v == 0 && used[i] {
			return fmt.Errorf("state %d has probability %v, but it must be in (0, 1]", i, v)
		}
	}
	return nil
}
