package linalg

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// denseEigenLimit is the size up to which gonum's full decompositions are quick.
const denseEigenLimit = 160

// nearUnit returns m divided by a power of two, and that power, if gonum 0.17 cannot be given m itself:
// its Dsterf panics on tiny entries, and its QR iterations overflow on huge ones.
func nearUnit(m *Matrix) (*Matrix, float64) {
	const safe = 1e20
	size := MaxAbs(m.Data)
	if size < tiniest {
		return New(m.Rows, m.Cols), 1
	}
	unit := 1.0
	if size < 1/safe || size > safe {
		unit = PowersOfTwo([]float64{size})[0]
	}
	return m.Scaled(1 / unit).Flush(), unit
}

// succeeds runs one of gonum's factorisations, and counts a panic in it as a failure.
func succeeds(factorize func() bool) bool {
	defer func() { _ = recover() }()
	return factorize()
}

// Form returns the n×n matrix of an operator.
func (op Operator) Form(n int) *Matrix {
	columns := make([][]float64, n)
	for j := range columns {
		unit := make([]float64, n)
		unit[j] = 1
		columns[j] = op(unit)
	}
	return FromColumns(n, columns)
}

// Eigenpair is an eigenvalue with the real part of its eigenvector.
type Eigenpair struct {
	Value  complex128
	Vector []float64
	// Converged is false if the limit on work left Value only an estimate.
	Converged bool
	// Products counts the applications of the operator.
	Products int
}

// Modulus returns the size of the eigenvalue.
func (e Eigenpair) Modulus() float64 { return cmplx.Abs(e.Value) }

// Outermost finds an eigenvalue of largest modulus of an n×n operator, one product with which costs work multiply-adds.
// It does not find the eigenvector.
func Outermost(n, work int, op Operator) Eigenpair {
	if n <= denseEigenLimit {
		value, _ := extreme(op.Form(n), cmplx.Abs, false)
		return Eigenpair{Value: value, Converged: !cmplx.IsNaN(value), Products: n}
	}
	// Orthogonalising costs 2·n·dimension², and the small eigenproblem 25·dimension³.
	dimension := n
	if n > 400 {
		dimension = max(40, min(202, 2_000_000_000/max(work, 1), int(math.Sqrt(5e8/float64(n)))))
	}
	return outermost(dimension, radiusTolerance).run(op, Generic(n))
}

// OutermostQuickly is Outermost in a small Krylov space. It gives up early on eigenvalues of nearly equal size, for a
// caller that can then turn to RadiusByPowers.
func OutermostQuickly(n int, op Operator) Eigenpair {
	if n <= denseEigenLimit {
		return Outermost(n, 0, op)
	}
	return outermost(residualLimit, radiusTolerance).run(op, Generic(n))
}

// Up to residualLimit dimensions, convergence is judged by the Ritz vector's residual. Beyond that it is judged by the
// change in the Ritz value, since finding the vectors triples the cost.
const residualLimit = 64

// Perron finds the Perron root and vector of an operator that preserves
// non-negative vectors, from a positive start, to a relative residual of tolerance. A product with it costs work.
func Perron(op Operator, start []float64, dimension int, tolerance, work float64) Eigenpair {
	pair := Rightmost(op, start, dimension, tolerance, work)
	for i, v := range pair.Vector {
		pair.Vector[i] = math.Abs(v)
	}
	return pair
}

// Rightmost is Perron for an operator that preserves any other cone. The vector has either sign.
func Rightmost(op Operator, start []float64, dimension int, tolerance, work float64) Eigenpair {
	return arnoldi{dimension: dimension, first: 2, tolerance: tolerance, perron: true, work: work}.run(op, start)
}

// arnoldi is the settings of Arnoldi's method.
type arnoldi struct {
	// The Ritz values are first checked at dimension first, and then ever more rarely up to dimension. They are checked
	// at every step if work, the cost of one product, is far more than that of a check.
	first, dimension int
	work             float64
	tolerance        float64
	// perron asks for the rightmost eigenvalue and its vector, in place of the largest.
	perron bool
}

const (
	radiusTolerance = 1e-11
	// A check at dimension d takes as long as lookCost·d³ multiply-adds of a dense product.
	lookCost = 2000
)

func outermost(dimension int, tolerance float64) arnoldi {
	return arnoldi{first: 8, dimension: dimension, tolerance: tolerance}
}

func (a arnoldi) run(op Operator, start []float64) Eigenpair {
	dimension, check, tolerance, perron := a.dimension, a.first, a.tolerance, a.perron
	rank := cmplx.Abs
	if perron {
		rank = func(z complex128) float64 { return real(z) }
	}
	k := Krylov{Tolerance: 1e-14}
	k.Add(slices.Clone(start))
	for previous := cmplx.NaN(); ; {
		k.Step(op)
		size := len(k.Images)
		if !k.Closed() && size < min(check, dimension) {
			continue
		}
		check = size + max(2, size/2)
		if lookCost*math.Pow(float64(size), 3) < a.work/10 {
			check = size + 1
		}
		value, vector := extreme(k.Projection(), rank, perron || size <= residualLimit)
		pair := Eigenpair{Value: value, Products: size}
		if cmplx.IsNaN(value) {
			pair.Vector = make([]float64, len(start))
			return pair
		}
		switch {
		case k.Closed():
			pair.Converged = true
		case vector != nil:
			pair.Converged = k.Images[size-1][size]*cmplx.Abs(vector[size-1]) <= tolerance*cmplx.Abs(value)
		default:
			pair.Converged = math.Abs(rank(value)-rank(previous)) <= 1000*tolerance*cmplx.Abs(value)
		}
		previous = value
		if pair.Converged || size >= dimension {
			coordinates := make([]float64, len(vector))
			for i, z := range vector {
				coordinates[i] = real(z)
			}
			pair.Vector = k.Combine(coordinates)
			return pair
		}
	}
}

// extreme returns the eigenvalue that ranks highest, and its vector if wanted. The value is NaN if Eigen fails.
func extreme(m *Matrix, rank func(complex128) float64, wantVector bool) (complex128, []complex128) {
	values, vectors := Eigen(m, wantVector)
	if values == nil {
		return cmplx.NaN(), nil
	}
	best := 0
	for i, z := range values {
		if rank(z) > rank(values[best]) {
			best = i
		}
	}
	if !wantVector {
		return values[best], nil
	}
	return values[best], vectors[best]
}

// Eigen returns a dense matrix's eigenvalues and, if wanted, the unit eigenvector of each. Both are nil if the matrix
// is not finite or the decomposition fails.
func Eigen(m *Matrix, wantVectors bool) (values []complex128, vectors [][]complex128) {
	kind := mat.EigenNone
	if wantVectors {
		kind = mat.EigenRight
	}
	if !Finite(m.Data) {
		return nil, nil
	}
	// Fast sampling and integrators crowd the eigenvalues around 1. Taking out
	// their mean lets gonum's balancing see the small entries that separate them.
	mean := m.Trace() / float64(m.Rows)
	centred, unit := nearUnit(m.Clone().AddDiagonal(-mean))
	var eigen mat.Eigen
	// gonum 0.17 panics in Dlaln2 on the eigenvectors of some nearly defective matrices.
	if !succeeds(func() bool { return eigen.Factorize(centred.Gonum(), kind) }) {
		return nil, nil
	}
	values = eigen.Values(nil)
	for i, z := range values {
		values[i] = complex(real(z)*unit+mean, imag(z)*unit)
	}
	if !wantVectors {
		return values, nil
	}
	var columns mat.CDense
	eigen.VectorsTo(&columns)
	for j := range values {
		vector := make([]complex128, m.Rows)
		for i := range vector {
			vector[i] = columns.At(i, j)
		}
		vectors = append(vectors, vector)
	}
	return values, vectors
}

// Finite reports whether x holds neither an infinity nor a NaN.
func Finite(x []float64) bool { return MaxAbs(x) <= math.MaxFloat64 }

// SymmetricEigen returns the ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns. On failure
// it returns zeros and the identity.
func SymmetricEigen(m *Matrix) ([]float64, *Matrix) {
	var eigen mat.EigenSym
	scaled, unit := nearUnit(m)
	if !Finite(m.Data) || !eigen.Factorize(mat.NewSymDense(m.Rows, scaled.Data), true) {
		return make([]float64, m.Rows), Identity(m.Rows)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	Scale(values, unit)
	return values, From(&vectors)
}

// largestDense returns the largest eigenvalue of a symmetric positive semidefinite matrix, or +Inf if it cannot be had.
func largestDense(m *Matrix) float64 {
	if !Finite(m.Data) {
		return math.Inf(1)
	}
	scaled, unit := nearUnit(m)
	var eigen mat.EigenSym
	symmetric := mat.NewSymDense(m.Rows, scaled.Data)
	// Dsterf also panics on a tiny block beside large ones. The slower route, with vectors, does not use it.
	if !succeeds(func() bool { return eigen.Factorize(symmetric, false) }) && !eigen.Factorize(symmetric, true) {
		return math.Inf(1)
	}
	return max(0, unit*eigen.Values(nil)[m.Rows-1])
}
