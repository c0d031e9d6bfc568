package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// stableDepth is the most squarings of D that may pass before it counts as unstable.
const stableDepth = 34

// lqr returns the LQR gain for Q = weight²·I and R = I in the space, or nil if it does not stabilise.
// It solves the Riccati equation by structure-preserving doubling (Chu, Fan, Lin and Wang),
// which needs no inverse of A and no stabilising start.
func lqr(space *exact.Space, weight float64) *linalg.Matrix {
	bt := space.B.Transposed()
	a, g, h := space.A, linalg.Mul(space.B, bt), linalg.Identity(space.A.Rows).Scaled(weight*weight)
	for i := 0; i < 60 && linalg.Norm(a.Data) > 1e-12; i++ {
		inverse, ok := linalg.Solve(linalg.Mul(g, h).AddDiagonal(1), linalg.Identity(a.Rows))
		if !ok {
			return nil
		}
		forward, at := linalg.Mul(inverse, a), a.Transposed()
		g = linalg.Plus(g, 1, linalg.Mul(a, inverse, g, at))
		h = linalg.Plus(h, 1, linalg.Mul(at, h, forward))
		a = linalg.Mul(a, forward).Flush()
	}
	k, ok := linalg.Solve(linalg.Mul(bt, h, space.B).AddDiagonal(1), linalg.Mul(bt, h, space.A))
	if !ok {
		return nil
	}
	k = space.Lift(k.Scaled(-1))
	if _, stable := space.Close(k, 1, stableDepth); !stable {
		return nil
	}
	return k
}

// stabilise returns the LQR gain in the first space that is deep enough to hold its loop.
func (pr *problem) stabilise(space *exact.Space) (*linalg.Matrix, error) {
	if err := pr.unreachableMode(); err != nil {
		return nil, err
	}
	for space != nil {
		k := lqr(space, 1)
		if k != nil && holds(space, k) {
			return k, nil
		}
		if space.Whole() {
			return nil, fmt.Errorf("%w in double precision: an unstable mode is almost out of reach; check --dt and the units, add an actuator, or relax --rate", ErrNotStabilisable)
		}
		if !space.Deepen() {
			break
		}
	}
	return nil, pr.tooLarge()
}

func (pr *problem) tooLarge() error {
	return fmt.Errorf("this design needs more than the limit of %d effective states (the plant has %d states and %d inputs); try --method lmi or projection, pass --gain, or reduce the model",
		exact.SpaceLimit, pr.a.Rows, pr.b.Cols)
}

// holds reports whether the loop under k is stable and stays in the space.
func holds(space *exact.Space, k *linalg.Matrix) bool {
	channel, stable := space.Close(k, 1, stableDepth)
	return stable && (space.Whole() || !space.Leaks(channel.Stein.Solve(linalg.Mul(space.B, space.B.Transposed())), 1))
}

// unreachable is an eigenvalue that is too slow and that no gain can move.
type unreachable struct {
	value complex128
	limit float64
	// largest is the largest entry of A. A huge one may be the true cause, by drowning the rest in its rounding error.
	largest float64
}

func (pr *problem) unreachableAt(z complex128) unreachable {
	return unreachable{z * complex(pr.unscale(1), 0), pr.unscale(1), pr.unscale(linalg.MaxAbs(pr.a.Data))}
}

func (u unreachable) mode() string {
	if imag(u.value) == 0 {
		return fmt.Sprintf("the mode with eigenvalue %.6g (its size must be below %.6g)", real(u.value), u.limit)
	}
	return fmt.Sprintf("the mode with eigenvalues %.6g ± %.6gi (their size is %.6g, and must be below %.6g)",
		real(u.value), math.Abs(imag(u.value)), cmplx.Abs(u.value), u.limit)
}

func (u unreachable) Error() string {
	switch {
	case u.largest > 1e8:
		return fmt.Sprintf("%v in double precision: beside entries of A as large as %.3g, no input reaches %s; check --dt and the units", ErrNotStabilisable, u.largest, u.mode())
	case cmplx.Abs(u.value) < 1-margin:
		return fmt.Sprintf("the plant cannot meet the rate: no input reaches %s; relax --rate, add an actuator for it, or remove it from the model", u.mode())
	}
	return fmt.Sprintf("%v: no input reaches %s; add an actuator for it, or remove it from the model", ErrNotStabilisable, u.mode())
}

func (unreachable) Unwrap() error { return ErrNotStabilisable }

// unreachableMode looks for such a mode in two ways. What the reachable space
// leaves over shows repeated eigenvalues. Left eigenvectors show those that
// rounding has let into a long Krylov sequence.
func (pr *problem) unreachableMode() error {
	n := pr.a.Rows
	if pr.b.Cols > exact.SpaceLimit {
		return nil
	}
	k, inputs := linalg.Krylov{Tolerance: 1e-13}, pr.b.Columns()
	for _, column := range pr.b.Columns() {
		k.Add(column)
	}
	for !k.Closed() && len(k.Basis) <= exact.SpaceLimit && n*len(k.Basis) <= exact.SpaceLimit*exact.SpaceLimit {
		k.Grow(pr.a)
	}
	if k.Closed() && len(k.Basis) < n {
		rest := linalg.Outermost(n, len(pr.a.Data), func(x []float64) []float64 {
			y := linalg.Wrap(n, 1, pr.a.MulVec(x))
			if len(k.Basis) == 0 {
				return y.Data
			}
			v := linalg.FromColumns(n, k.Basis)
			return linalg.Plus(y, -1, linalg.Mul(v, linalg.Wrap(v.Cols, 1, v.MulTransVec(y.Data)))).Data
		})
		if rest.Modulus() >= 1-margin {
			return pr.unreachableAt(rest.Value)
		}
	}
	var eigen mat.Eigen
	if n > exact.SpaceLimit || !eigen.Factorize(pr.a.Gonum(), mat.EigenLeft) {
		return nil
	}
	var left mat.CDense
	eigen.LeftVectorsTo(&left)
	for j, z := range eigen.Values(nil) {
		if cmplx.Abs(z) >= 1-margin && !reaches(inputs, &left, j) {
			return pr.unreachableAt(z)
		}
	}
	return nil
}

// reaches reports whether some input's product with left eigenvector j is more than cancellation error.
func reaches(inputs [][]float64, left *mat.CDense, j int) bool {
	for _, input := range inputs {
		sum, terms := complex(0, 0), 0.0
		for i, b := range input {
			term := left.At(i, j) * complex(b, 0)
			sum, terms = sum+term, terms+cmplx.Abs(term)
		}
		if cmplx.Abs(sum) > 1e-12*terms {
			return true
		}
	}
	return false
}

// observer designs the steady Kalman gain for unit noises, which is the LQR gain of (Aᵀ, Cᵀ).
func (pr *problem) observer(d *Design, c *linalg.Matrix) error {
	dual := &problem{a: pr.a.Transposed(), b: c.Transposed().Scaled(1 / pr.unscale(1)), rate: pr.rate}
	k, err := dual.stabilise(exact.NewSpace(dual.a, dual.b))
	if mode, hidden := errors.AsType[unreachable](err); hidden {
		return fmt.Errorf("%w through an observer: no output shows %s; add a row to C that does, or relax --rate", ErrNotStabilisable, mode.mode())
	}
	if err != nil {
		return fmt.Errorf("designing the observer, on the dual plant (Aᵀ, Cᵀ): %w", err)
	}
	radius := exact.NewLoop(dual.a, dual.b, k).Radius().Modulus()
	if radius >= 1-margin {
		return fmt.Errorf("%w through an observer: no output shows a mode of size %.6g; add a row to C that does", ErrNotStabilisable, pr.unscale(radius))
	}
	d.ObserverGain, d.RhoObserver = k.Transposed().Scaled(-1).Gonum(), new(pr.unscale(radius))
	return nil
}
