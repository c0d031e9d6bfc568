package exact

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// jumpSystem is the Kronecker form of a loop under persistence: z⁺ = step·z + forcing, where z stacks every vec Xₛ.
// The cost of a step is price·z + flat.
type jumpSystem struct {
	step           *mat.Dense
	forcing, price *mat.VecDense
	flat           float64
	chances        []float64
}

func productOf(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func newJumpSystem(o Objective, k *linalg.Matrix, law Outages) *jumpSystem {
	n, sensors := o.A.Rows, law.Law.Sensors(law.P)
	sets, size := 1<<len(sensors), n*n
	transition := func(from, to int, persistence float64) float64 {
		chance := 1.0
		for bit, states := range sensors {
			own := law.P[states[0]]
			if to>>bit&1 == 0 {
				own = 1 - own
			}
			own *= 1 - persistence
			if from>>bit&1 == to>>bit&1 {
				own += persistence
			}
			chance *= own
		}
		return chance
	}
	j := &jumpSystem{step: mat.NewDense(sets*size, sets*size, nil)}
	j.forcing, j.price = mat.NewVecDense(sets*size, nil), mat.NewVecDense(sets*size, nil)
	readings := mat.NewDiagDense(n, o.Readings)
	for from := range sets {
		c := mat.NewDense(n, n, nil)
		for bit, states := range sensors {
			for _, state := range states {
				c.Set(state, state, float64(from>>bit&1)/law.P[state])
			}
		}
		gain, chance := productOf(k, c), transition(0, from, 0)
		fed, effort := productOf(o.B, gain), productOf(gain.T(), orIdentity(o.R, k.Rows), gain)
		var closed, squared, noise mat.Dense
		closed.Add(o.A, fed)
		squared.Kronecker(&closed, &closed)
		noise.Add(productOf(o.G, o.G.T()), productOf(fed, readings, fed.T()))
		j.chances = append(j.chances, chance)
		j.flat += chance * mat.Trace(productOf(effort, readings))
		for e := range size {
			j.price.SetVec(from*size+e, orIdentity(o.Q, n).At(e/n, e%n)+effort.At(e/n, e%n))
			for to := range sets {
				moved, at := transition(from, to, law.Persistence), to*size+e
				j.forcing.SetVec(at, j.forcing.AtVec(at)+moved*chance*noise.At(e/n, e%n))
				for d := range size {
					j.step.Set(at, from*size+d, moved*squared.At(e, d))
				}
			}
		}
	}
	return j
}

func (j *jumpSystem) growth() (radius float64) {
	var eigen mat.Eigen
	eigen.Factorize(j.step, mat.EigenNone)
	for _, z := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(z))
	}
	return radius
}

func (j *jumpSystem) cost() float64 {
	var steady mat.VecDense
	kit.Must(0, steady.SolveVec(linalg.From(j.step).Scaled(-1).AddDiagonal(1), j.forcing))
	return mat.Dot(j.price, &steady) + j.flat
}

func (j *jumpSystem) log10MeanSquare(x0 []float64, visible, steps int) float64 {
	n, z := len(x0), mat.NewVecDense(j.forcing.Len(), nil)
	for at := range z.Len() {
		z.SetVec(at, j.chances[at/(n*n)]*x0[at/n%n]*x0[at%n])
	}
	for range steps {
		z.MulVec(j.step, mat.VecDenseCopyOf(z))
		z.AddVec(z, j.forcing)
	}
	sum := 0.0
	for set := range j.chances {
		for i := range visible {
			sum += z.AtVec(set*n*n + i*n + i)
		}
	}
	return math.Log10(sum)
}

func TestFiguresUnderPersistenceAreThoseOfTheKroneckerFormInAnyUnits(t *testing.T) {
	random, costed := rand.New(rand.NewPCG(3, 4)), 0
	draw := func(rows, cols int, deviation float64) *linalg.Matrix {
		m := linalg.New(rows, cols)
		for i := range m.Data {
			m.Data[i] = deviation * random.NormFloat64()
		}
		return m
	}
	for round := range 24 {
		o := Objective{A: draw(3, 3, 0.45), B: draw(3, 2, 1), G: draw(3, 1, 1), R: linalg.Diag([]float64{2, 0.5})}
		k, p := draw(2, 3, 0.12), []float64{0.4, 0.9, 0.4}
		switch round % 4 {
		case 0:
			o = o.Sensed(0.3)
		case 1:
			o.Law.Groups = []int{0, 1, 0}
		case 2: // The first state is a part of its own, and its sensor never fails.
			o.A.Data[3], o.A.Data[6], k.Data[0], k.Data[3], p[0] = 0, 0, 0, 0, 1
		case 3:
			o.Law.Groups, p[1] = []int{0, 0, 0}, 0.4
			o = o.Observed(draw(1, 3, 1), draw(3, 1, 0.1), 0.2)
		}
		k = o.Widen(k)
		n, law := o.A.Rows, Outages{Law: o.PaddedLaw(), Persistence: random.Float64(), P: o.Pad(p)}
		want, x0, name := newJumpSystem(o, k, law), draw(1, n, 5).Data, fmt.Sprint("round ", round)

		recording := sampling.Recording{Steps: 7, Every: 5}
		curve := kit.Must(CurveUnder(effort.Standard(), o, k, law, Start{X0: x0}, recording))
		for row, step := range []int{0, 5, 7} {
			kit.Near(t, name+": the curve", curve[row], want.log10MeanSquare(x0, n-o.Hidden, step), 1e-11)
		}

		units := linalg.Ones(n)
		units[0], units[n-1] = 1e7, 1e-6
		inverse, other := linalg.Reciprocals(units), o
		other.A, other.B = o.A.ScaledBoth(units, inverse), linalg.Mul(linalg.Diag(units), o.B)
		other.G, other.Q = linalg.Mul(linalg.Diag(units), o.G), orIdentity(o.Q, n).ScaledBoth(inverse, inverse)
		if o.Readings != nil {
			other.Readings = linalg.Times(o.Readings, linalg.Times(units, units))
		}
		k = k.ScaledColumns(inverse)
		growth := kit.Must(NewLoop(effort.Standard(), other.A, other.B, k).GrowthUnder(law))
		kit.Near(t, name+": the growth", growth, want.growth(), 1e-9)
		if growth < 1 {
			costed++
			kit.Near(t, name+": the cost", kit.Must(CostUnder(effort.Standard(), other, k, law)), want.cost(), 1e-8)
		}
	}
	if costed < 10 {
		t.Errorf("only %d loops had a cost", costed)
	}
}

func TestACurveUnderPersistenceDoesNotOverflow(t *testing.T) {
	one := func(v float64) *linalg.Matrix { return linalg.Wrap(1, 1, []float64{v}) }
	o, law := Objective{A: one(30), B: one(1)}, Outages{Persistence: 0.5, P: []float64{0.5}}
	recording := sampling.Recording{Steps: 2000, Every: 1000}
	curve := kit.Must(CurveUnder(effort.Standard(), o, one(-1), law, Start{Deviation: 3}, recording))
	growth := kit.Must(NewLoop(effort.Standard(), o.A, o.B, one(-1)).GrowthUnder(law))
	kit.Near(t, "the start", curve[0], math.Log10(9), 1e-14)
	kit.Near(t, "the slope", (curve[2]-curve[1])/1000, math.Log10(growth), 1e-12)
}

func TestTooManySensorsForPersistenceAreRefusedWithTheirCure(t *testing.T) {
	for sensors, cure := range map[int]remedy.Remedy{12: remedy.MoreEffort, 80: ""} {
		full := func(rows, cols int) *linalg.Matrix { return linalg.Wrap(rows, cols, linalg.Generic(rows*cols)) }
		loop := NewLoop(effort.Standard(), full(sensors, sensors), full(sensors, 1), full(1, sensors))
		_, err := loop.GrowthUnder(Outages{Persistence: 0.5, P: slices.Repeat([]float64{0.5}, sensors)})
		if !errors.Is(err, effort.ErrTooCostly) || remedy.Of(err) != cure {
			t.Errorf("%d sensors: %v", sensors, err)
		}
	}
}

// The Kronecker form of this loop is too large to be the oracle, so the slope of its curve is.
func TestTheGrowthOfALongChainUnderPersistenceIsTheSlopeOfItsCurve(t *testing.T) {
	const states, steps = 12, 1500
	o := Objective{A: linalg.New(states, states), B: linalg.Identity(states)}
	law := Outages{Persistence: 0.6, P: slices.Repeat([]float64{0.8}, states)}
	for i := range states {
		o.A.Row(i)[i], o.A.Row(i)[(i+1)%states], o.A.Row(i)[(i+5)%states] = 0.9, 0.3+0.02*float64(i), -0.1
		law.Law.Groups = append(law.Law.Groups, i/3)
	}
	k, recording := o.A.Scaled(-0.6), sampling.Recording{Steps: steps, Every: steps - 1}
	curve := kit.Must(CurveUnder(effort.Standard(), o, k, law, Start{Deviation: 1}, recording))
	growth := kit.Must(NewLoop(effort.Standard(), o.A, o.B, k).GrowthUnder(law))
	kit.Near(t, "the growth", growth, math.Pow(10, curve[2]-curve[1]), 1e-9)
}
