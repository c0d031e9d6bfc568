package design

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
)

// worded is an error that matches one of the package's outcomes under errors.Is, but has a text of its own.
type worded struct {
	outcome error
	text    string
}

func (w worded) Error() string { return w.text }
func (w worded) Unwrap() error { return w.outcome }

// illConditioned is the refusal for which no mode can be shown to be to blame.
func illConditioned() error {
	return remedy.With(fmt.Errorf("%w in double precision: its inputs barely reach a mode that must be moved; "+
		"add an actuator, or simplify the model", ErrNotStabilisable), remedy.CheckPeriod)
}

// notStabilised is the refusal when no gain could be found, or none that passes the final check. Balancing
// may have magnified entries that were only rounding error, so it looks once more in the plant's own units.
func (pr *problem) notStabilised() error {
	const largestSearched, drowned = 400, 1e-12
	if pr.a.Rows > largestSearched {
		return illConditioned()
	}
	var largest complex128
	inputs := pr.b.ScaledColumns(unitColumns(pr.b))
	values, vectors := linalg.Eigen(pr.a.Transposed().Dense(), true)
	for i, z := range values {
		re, im := parts(vectors[i])
		reached := max(linalg.MaxAbs(inputs.MulTransVec(re)), linalg.MaxAbs(inputs.MulTransVec(im)))
		if reached < drowned && cmplx.Abs(z) >= max(1-margin, cmplx.Abs(largest)) {
			largest = z
		}
	}
	if largest == 0 {
		return illConditioned()
	}
	return pr.unreachableAt(largest)
}

func (pr *problem) unreachableAt(z complex128) error {
	u := unreachable{z * complex(pr.unscale(1), 0), pr.unscale(1)}
	return u.withRemedy(u)
}

func parts(vector []complex128) (re, im []float64) {
	for _, z := range vector {
		re, im = append(re, real(z)), append(im, imag(z))
	}
	return re, im
}

// unreachable is an eigenvalue that is too slow and that no gain can move.
type unreachable struct {
	value complex128
	limit float64
}

func (u unreachable) mode() string {
	const real6 = 1e-7 // An imaginary part this small does not show in six digits.
	if math.Abs(imag(u.value)) <= real6*cmplx.Abs(u.value) {
		return fmt.Sprintf("the mode with eigenvalue %.6g (its size must be below %.6g)", real(u.value), u.limit)
	}
	return fmt.Sprintf("the mode with eigenvalues %.6g ± %.6gi (their size is %.6g, and must be below %.6g)",
		real(u.value), math.Abs(imag(u.value)), cmplx.Abs(u.value), u.limit)
}

func (u unreachable) stable() bool { return cmplx.Abs(u.value) < 1-margin }

func (u unreachable) bestRate() string {
	return fmt.Sprintf("the best rate that can be had is just above %.6g", math.Pow(cmplx.Abs(u.value), 2))
}

func (u unreachable) Error() string {
	if u.stable() {
		return fmt.Sprintf("the plant cannot meet the rate: no input reaches %s, so %s", u.mode(), u.bestRate())
	}
	return fmt.Sprintf("%v: no input reaches %s; add an actuator for it, or remove it from the model", ErrNotStabilisable, u.mode())
}

func (unreachable) Unwrap() error { return ErrNotStabilisable }

// absurdGrowth is the growth in one step that points to a wrong sampling period.
const absurdGrowth = 1e8

func (u unreachable) withRemedy(err error) error {
	switch {
	case u.stable():
		return remedy.With(err, remedy.RelaxRate)
	case cmplx.Abs(u.value) > absurdGrowth:
		return remedy.With(err, remedy.CheckPeriod)
	}
	return err
}

// unseen rewords the error for an observer, since a mode that no input of the dual plant reaches is one that no output
// shows.
func (u unreachable) unseen() error {
	if u.stable() {
		return u.withRemedy(worded{ErrNotStabilisable, fmt.Sprintf(
			"an observer cannot meet the rate: no output shows %s, so %s", u.mode(), u.bestRate())})
	}
	return u.withRemedy(fmt.Errorf("%w through an observer: no output shows %s; add a row to C that does", ErrNotStabilisable, u.mode()))
}

// The most that a unit input may move a mode for it to count as out of reach:
// when a gain seems to have been found even so, and when none has.
const exactlyOutOfReach, nearlyOutOfReach = 1e-13, 1e-8

const (
	// modeResidual is the error, beside A's distance from a multiple of I, with which a named mode must be one of the
	// plant's.
	modeResidual  = 1e-9
	modeDimension = 64
)

// blocked returns an error for the largest mode, of size 1 or more, that it can show no input to reach.
//
// It takes left eigenvectors w from the Krylov space of the transposed operator, and names one only after
// checking wᵀA = z·wᵀ and wᵀB = 0. The start should lean toward w, as the cost-to-go of a long horizon does.
func (pr *problem) blocked(f *frame, transposed linalg.Operator, start []float64, reach float64) error {
	n := f.a.Rows
	shift := linalg.Diag(linalg.Ones(n)).Scaled(-f.a.Trace() / float64(n))
	centred := linalg.Assemble(n, n, linalg.Block{Matrix: f.a}, linalg.Block{Matrix: shift})
	allowed := modeResidual*linalg.MaxAbs(centred.Data) + exactlyOutOfReach*linalg.MaxAbs(f.a.Data)
	var k linalg.Krylov
	if linalg.Finite(start) {
		k.Add(start)
	}
	for check := 1; !k.Closed() && len(k.Images) < modeDimension; {
		k.Step(transposed)
		if len(k.Images) < check && !k.Closed() {
			continue
		}
		check *= 2
		var largest complex128
		values, vectors := linalg.Eigen(k.Projection(), true)
		for i, z := range values {
			if cmplx.Abs(z) < max(1-margin, cmplx.Abs(largest)) {
				continue
			}
			residual, reached := f.leftMode(&k, z, vectors[i])
			if residual <= allowed && reached <= reach {
				largest = z
			}
		}
		if largest != 0 {
			return pr.unreachableAt(largest)
		}
	}
	return nil
}

// leftMode returns ‖wᵀA − z·wᵀ‖ and the largest entry of wᵀB, for the unit vector w with these coordinates.
func (f *frame) leftMode(k *linalg.Krylov, z complex128, coordinates []complex128) (residual, reached float64) {
	re, im := parts(coordinates)
	re, im = k.Combine(re), k.Combine(im)
	missRe, missIm := f.a.MulTransVec(re), f.a.MulTransVec(im)
	simd.Axpy(missRe, re, -real(z))
	simd.Axpy(missRe, im, imag(z))
	simd.Axpy(missIm, im, -real(z))
	simd.Axpy(missIm, re, -imag(z))
	return math.Hypot(linalg.Norm(missRe), linalg.Norm(missIm)), max(linalg.MaxAbs(f.b.MulTransVec(re)), linalg.MaxAbs(f.b.MulTransVec(im)))
}

// blockedOutside looks for a mode that no input reaches outside a Krylov space, within which k is stabilising.
func (pr *problem) blockedOutside(f *frame, space *exact.Space, k *linalg.Matrix) error {
	if space.V == nil {
		return nil
	}
	radius := exact.NewLoop(pr.work, f.a, f.b, k).Radius()
	if !radius.Reaches(1 - margin) {
		return nil
	}
	closed := func(w []float64) []float64 {
		y := f.a.MulTransVec(w)
		simd.Axpy(y, k.MulTransVec(f.b.MulTransVec(w)), 1)
		return y
	}
	if err := pr.blocked(f, closed, linalg.Generic(f.a.Rows), nearlyOutOfReach); err != nil {
		return err
	}
	size := pr.unscale(radius.Value)
	return fmt.Errorf("%w at this rate: no input reaches a mode of size %.6g, "+
		"so the best rate that can be had is just above %.6g; add an actuator for it, or remove it from the model",
		ErrNotStabilisable, size, size*size)
}
