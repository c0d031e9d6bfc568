package linalg

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// Largest returns the largest eigenvalue of a symmetric positive semidefinite
// operator, one product with which costs work multiply-adds.
//
// Lanczos values approach it from below, at worst as 1/k² in a continuous spectrum. Adding four times the gain of the
// last quarter of the iterations is three times what that rate leaves, so the result errs high, as a certificate needs.
func Largest(n, work int, op Operator) float64 {
	return LargestOfEach(n, work, 1, func(_ []int, xs [][]float64) [][]float64 { return [][]float64{op(xs[0])} })[0]
}

// LargestOfEach is Largest for count operators, which advance together so that they can share a pass over a matrix. ops
// applies operator which[i] to xs[i]. Each value is the same as it would be alone.
func LargestOfEach(n, work, count int, ops func(which []int, xs [][]float64) [][]float64) []float64 {
	values, searches := make([]float64, count), make([]*lanczos, count)
	var open []int
	for i := range count {
		if n <= denseEigenLimit {
			values[i] = largestDense(Operator(func(x []float64) []float64 { return ops([]int{i}, [][]float64{x})[0] }).Form(n))
			continue
		}
		searches[i] = &lanczos{v: Generic(n), previous: make([]float64, n), check: 6, limit: min(3000, max(150, 600_000_000/(work+4*n)))}
		open = append(open, i)
	}
	for len(open) > 0 {
		var xs [][]float64
		for _, i := range open {
			xs = append(xs, searches[i].v)
		}
		for place, image := range ops(open, xs) {
			i := open[place]
			if value, done := searches[i].step(image); done {
				values[i], searches[i] = value, nil
			}
		}
		open = slices.DeleteFunc(open, func(i int) bool { return searches[i] == nil })
	}
	return values
}

// lanczos is the state of one Lanczos iteration. The caller applies the operator to v, and passes the result to step.
type lanczos struct {
	v, previous  []float64
	alpha, beta  []float64
	last         float64 // of beta, or 0
	check, limit int     // the next iteration at which to look for the end, and the last
}

func (l *lanczos) step(w []float64) (value float64, done bool) {
	simd.Axpy(w, l.previous, -l.last)
	a := simd.Dot(w, l.v)
	simd.Axpy(w, l.v, -a)
	b := Norm(w)
	if !Finite([]float64{a, b}) {
		return math.Inf(1), true
	}
	l.alpha, l.beta, l.last = append(l.alpha, a), append(l.beta, b), b
	if b <= 1e-14*MaxAbs(l.alpha) {
		return tridiagonalTop(l.alpha, l.beta), true
	}
	if k := len(l.alpha); k >= min(l.check, l.limit) {
		l.check = k + 1 + k/16
		top := tridiagonalTop(l.alpha, l.beta)
		if gain := top - tridiagonalTop(l.alpha[:k-max(2, k/4)], l.beta); gain <= 1e-11*top || k >= l.limit {
			return top + 4*max(gain, 0), true
		}
	}
	Scale(w, 1/b)
	l.previous, l.v = l.v, w
	return 0, false
}

// tridiagonalTop returns the largest eigenvalue of the tridiagonal T, by bisecting on whether x·I − T is positive
// definite.
func tridiagonalTop(diagonal, beside []float64) float64 {
	low, high := 0.0, MaxAbs(diagonal)+2*MaxAbs(beside[:len(diagonal)-1])
	for range 56 {
		x := (low + high) / 2
		pivot := x - diagonal[0]
		for i := 1; i < len(diagonal) && pivot > 0; i++ {
			pivot = x - diagonal[i] - beside[i-1]*beside[i-1]/pivot
		}
		if pivot > 0 {
			high = x
		} else {
			low = x
		}
	}
	return high
}
