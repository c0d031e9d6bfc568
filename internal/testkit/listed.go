package testkit

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/mat"
)

// Reading is one value of C's diagonal, with its probability.
type Reading struct {
	Chance float64
	C      []float64
}

// Readings lists every set of sensors that a step can read. groups may be nil, and a state with p = 0 is never read.
func Readings(p []float64, groups []int, budget bool) (all []Reading) {
	var chances []float64
	sensors, places := make([]int, len(p)), map[int]int{}
	for state, chance := range p {
		group := state
		if groups != nil {
			group = groups[state]
		}
		if _, seen := places[group]; !seen && chance > 0 {
			places[group] = len(chances)
			chances = append(chances, chance)
		}
		sensors[state] = places[group]
	}
	total := 0.0
	for set := range uint(1) << len(chances) {
		r, slots := Reading{1, make([]float64, len(p))}, 0.0
		for sensor, chance := range chances {
			r.Chance *= []float64{1 - chance, chance}[set>>sensor&1]
			slots += chance
		}
		if r.Chance == 0 || budget && bits.OnesCount(set) != int(math.Round(slots)) {
			continue
		}
		for state, chance := range p {
			if chance > 0 {
				r.C[state] = float64(set>>sensors[state]&1) / chance
			}
		}
		all = append(all, r)
		total += r.Chance
	}
	for i := range all { // A budget is the independent law, given the count.
		all[i].Chance /= total
	}
	return all
}

// gain returns KC.
func (r Reading) gain(k mat.Matrix) *mat.Dense {
	var kc mat.Dense
	kc.Mul(k, mat.NewDiagDense(len(r.C), r.C))
	return &kc
}

// Moment is Kronecker for any law: the mean of M⊗M over its readings.
func Moment(a, b, k mat.Matrix, readings []Reading) *mat.Dense {
	n, _ := a.Dims()
	moment := mat.NewDense(n*n, n*n, nil)
	var term mat.Dense
	for _, r := range readings {
		m, _ := Closed(a, b, r.gain(k))
		term.Kronecker(m, m)
		term.Scale(r.Chance, &term)
		moment.Add(moment, &term)
	}
	return moment
}

// Listed is the loop x⁺ = Ax + Bu + Gw, u = KC(x + v), with every value of C listed. Noise has v's variances, or is
// nil.
type Listed struct {
	A, B, K, G, Q, R mat.Matrix
	Noise            []float64
	Readings         []Reading
}

// mean returns the mean of F·x·Fᵀ over the readings, where F is made from KC.
func (l Listed) mean(x mat.Matrix, f func(kc *mat.Dense) *mat.Dense) *mat.Dense {
	var sum *mat.Dense
	for _, r := range l.Readings {
		factor, term := f(r.gain(l.K)), new(mat.Dense)
		term.Product(factor, x, factor.T())
		term.Scale(r.Chance, term)
		if sum != nil {
			term.Add(term, sum)
		}
		sum = term
	}
	return sum
}

func (l Listed) noise() mat.Matrix {
	n, _ := l.A.Dims()
	variances := make([]float64, n)
	copy(variances, l.Noise)
	return mat.NewDiagDense(n, variances)
}

// Step advances the second moment.
func (l Listed) Step(x *mat.Dense) *mat.Dense {
	var next mat.Dense
	next.Mul(l.G, l.G.T())
	next.Add(&next, l.mean(x, func(kc *mat.Dense) *mat.Dense {
		m, _ := Closed(l.A, l.B, kc)
		return m
	}))
	next.Add(&next, l.mean(l.noise(), func(kc *mat.Dense) *mat.Dense {
		_, bkc := Closed(l.A, l.B, kc)
		return bkc
	}))
	return &next
}

// Cost returns the steady mean of xᵀQx + uᵀRu, or +Inf if there is none.
func (l Listed) Cost() float64 {
	n, _ := l.A.Dims()
	system := Moment(l.A, l.B, l.K, l.Readings)
	if Radius(system) >= 1 {
		return math.Inf(1)
	}
	system.Scale(-1, system)
	for i := range n * n {
		system.Set(i, i, system.At(i, i)+1)
	}
	var steady mat.VecDense
	if steady.SolveVec(system, mat.NewVecDense(n*n, l.Step(mat.NewDense(n, n, nil)).RawMatrix().Data)) != nil {
		return math.Inf(1)
	}
	x := mat.NewDense(n, n, steady.RawVector().Data)
	var read, states, inputs mat.Dense
	read.Add(x, l.noise())
	states.Mul(l.Q, x)
	inputs.Mul(l.R, l.mean(&read, func(kc *mat.Dense) *mat.Dense { return kc }))
	return mat.Trace(&states) + mat.Trace(&inputs)
}
