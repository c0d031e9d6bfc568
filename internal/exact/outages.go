package exact

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// Under persistence ρ each sensor keeps its last status with probability ρ, and otherwise draws afresh. The set s of
// sensors that are read is then a Markov chain, and x is correlated with it. So the analysis keeps one second
// moment for each set, Xₛ = E[xxᵀ·1{s is read}], as Costa, Fragoso and Marques do for a Markov jump system. With Fₛ
// = A + BKCₛ,
//
//	Xₜ⁺ = Σₛ P(s → t)·Fₛ·Xₛ·Fₛᵀ.
//
// A stack holds a matrix for each set. Its entry (i, j) is a run of one number for each set, so that work vectorises.

// Outages is a sensing law with persistence, under which a sensor that is missed tends to stay so.
type Outages struct {
	// Law may have groups, but no budget.
	Law         sampling.Law
	Persistence float64
	// P holds each state's probability.
	P []float64
}

const (
	// largestStack is the most numbers in one stack, at any effort.
	largestStack = 1 << 22
	// entryCost is a multiply-add on a stack, which waits on memory, in those of a dense product.
	// runCost is the call that begins a run of them.
	entryCost, runCost = 8, 200
)

// among returns the law of some of the states.
func (o Outages) among(states []int) Outages {
	own := Outages{Persistence: o.Persistence, P: linalg.Gather(o.P, states)}
	if o.Law.Groups != nil {
		own.Law.Groups = linalg.Gather(o.Law.Groups, states)
	}
	return own
}

// uncertain lists the states of each sensor that is sometimes read and sometimes not.
func (o Outages) uncertain() [][]int {
	return slices.DeleteFunc(o.Law.Sensors(o.P), func(states []int) bool { return o.P[states[0]] == 1 })
}

// readSets is the chain of the sets of sensors. Bit b of a set's number says whether uncertain sensor b is read.
type readSets struct {
	persistence float64
	p           []float64   // of each uncertain sensor
	chances     []float64   // of each set, at any one step
	scales      [][]float64 // by state and set: the diagonal of Cₛ
}

// sets returns the Markov chain of the sets that are read. It fails if their stack would be too large.
func (o Outages) sets() (*readSets, error) {
	sensors, n := o.uncertain(), float64(len(o.P))
	if math.Ldexp(n*n, len(sensors)) > largestStack {
		const format = "%w: no effort covers every set of %d sensors on %d states"
		return nil, fmt.Errorf(format, effort.ErrTooCostly, len(sensors), len(o.P))
	}
	count := 1 << len(sensors)
	r := &readSets{persistence: o.Persistence, chances: linalg.Ones(count)}
	for _, p := range o.P {
		scale := make([]float64, count)
		if p > 0 {
			scale = slices.Repeat([]float64{1 / p}, count)
		}
		r.scales = append(r.scales, scale)
	}
	for bit, states := range sensors {
		p := o.P[states[0]]
		r.p = append(r.p, p)
		for set := range count {
			if set>>bit&1 == 1 {
				r.chances[set] *= p
				continue
			}
			r.chances[set] *= 1 - p
			for _, state := range states {
				r.scales[state][set] = 0
			}
		}
	}
	return r, nil
}

func (r *readSets) count() int { return len(r.chances) }

// stackOf returns the stack that has weights[s]·m for each set s.
func stackOf(m *linalg.Matrix, weights []float64) []float64 {
	stack := make([]float64, m.Rows*m.Cols*len(weights))
	m.DoNonZero(func(i, j int, v float64) { simd.Axpy(stack[(i*m.Cols+j)*len(weights):], weights, v) })
	return stack
}

// total returns the sum of a stack of n×n matrices.
func (r *readSets) total(stack []float64, n int) *linalg.Matrix {
	sum := linalg.New(n, n)
	for entry := range sum.Data {
		sum.Data[entry] = linalg.Sum(stack[entry*r.count():][:r.count()])
	}
	return sum
}

// moveOn takes a stack through one transition of the chain, in place. Sensors are independent, so each has its turn.
func (r *readSets) moveOn(stack []float64) {
	for bit, p := range r.p {
		apart := 1 << bit
		returns, fails := (1-r.persistence)*p, (1-r.persistence)*(1-p)
		for at := 0; at < len(stack); at += 2 * apart {
			missed, read := stack[at:][:apart], stack[at+apart:][:apart]
			for i := range missed {
				moved := float64(returns*missed[i]) - float64(fails*read[i])
				missed[i] -= moved
				read[i] += moved
			}
		}
	}
}

// switched is the matrix Fₛ = A + BKCₛ of each set.
type switched struct {
	*readSets
	a, b, k *linalg.Matrix
}

// times returns Fₛ·Xₛ for each set.
func (f switched) times(stack []float64) []float64 {
	width, count := len(stack)/f.k.Cols, f.count()
	readings := make([]float64, len(stack))
	for state, scale := range f.scales {
		for at := state * width; at < (state+1)*width; at += count {
			for set, v := range stack[at:][:count] {
				readings[at+set] = scale[set] * v
			}
		}
	}
	add := func(to []float64, m *linalg.Matrix, from []float64) {
		m.DoNonZero(func(i, j int, v float64) { simd.Axpy(to[i*width:], from[j*width:][:width], v) })
	}
	inputs, product := make([]float64, f.k.Rows*width), make([]float64, f.a.Rows*width)
	add(inputs, f.k, readings)
	add(product, f.a, stack)
	add(product, f.b, inputs)
	return product
}

// around returns Fₛ·Xₛ·Fₛᵀ for each set, where each Xₛ is symmetric.
func (f switched) around(stack []float64) []float64 {
	half, rows, cols, count := f.times(stack), f.a.Rows, f.a.Cols, f.count()
	transposed := make([]float64, len(half))
	for i := range rows {
		for j := range cols {
			copy(transposed[(j*rows+i)*count:], half[(i*cols+j)*count:][:count])
		}
	}
	return f.times(transposed)
}

// step returns the second moments one step later, without noise.
func (f switched) step(stack []float64) []float64 {
	next := f.around(stack)
	f.moveOn(next)
	return next
}

// size is the length of a stack of second moments.
func (f switched) size() int { return f.a.Rows * f.a.Rows * f.count() }

// stepCost returns the work of step, in multiply-adds of a dense product.
func (f switched) stepCost() float64 {
	const copies, scalarCost = 8, 20
	entries, width := float64(len(f.a.Data)+len(f.b.Data)+len(f.k.Data)), float64(f.a.Rows*f.count())
	return 2*entries*(entryCost*width+runCost) + scalarCost*float64(f.size()*(copies+len(f.p)))
}
