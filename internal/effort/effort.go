package effort

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/remedy"
)

// ErrTooCostly means that a computation does not fit its allowance.
var ErrTooCostly = errors.New("it would take more than the limit on operations")

// Exhausted returns ErrTooCostly, for a computation that more effort may finish.
func Exhausted() error { return remedy.With(ErrTooCostly, remedy.MoreEffort) }

// LargestDense is the most states for which dense equations are solved at any
// effort. Solving one holds some forty matrices, which is 8 GB at this size.
const LargestDense = 5000

// Product is the cost of multiplying a rows×inner by an inner×cols matrix. It includes packing and allocation, which
// outweigh the arithmetic below a few hundred rows.
func Product(rows, inner, cols int) float64 {
	const perEntry, perCall = 50, 5e4
	r, k, c := float64(rows), float64(inner), float64(cols)
	return r*k*c + perEntry*(r*k+k*c+r*c) + perCall
}

// Square is the cost of multiplying two n×n matrices.
func Square(n int) float64 { return Product(n, n, n) }

// Work is how much a caller allows its computations, how it cancels them, and how it hears of their progress.
type Work struct {
	Context context.Context
	// Effort multiplies every allowance.
	Effort float64
	// Progress, if not nil, is told the task in hand and the share of its allowance that is spent.
	Progress func(task string, share float64)
}

// Standard returns work of effort 1 that is never cancelled.
func Standard() Work { return Work{Context: context.Background(), Effort: 1} }

// AtLeastStandard returns w with an effort of at least 1, for a step without which there is no answer at all.
func (w Work) AtLeastStandard() Work {
	w.Effort = max(1, w.Effort)
	return w
}

// Meter starts a task whose allowance at effort 1 is limit.
func (w Work) Meter(task string, limit float64) *Meter {
	return &Meter{work: w, task: task, standard: limit}
}

// Meter counts one task's operations. It is not safe for concurrent use.
type Meter struct {
	work            Work
	task            string
	standard, spent float64
	whole           *Meter // of which this is a portion, or nil
}

func (m *Meter) limit() float64 { return m.standard * m.work.Effort }

// Left returns the operations that remain, which is none once the work is cancelled.
func (m *Meter) Left() float64 {
	if m.work.Context.Err() != nil {
		return 0
	}
	return max(0, m.limit()-m.spent)
}

// Portion returns a meter for the next of so many tasks that share the remaining allowance equally.
func (m *Meter) Portion(tasks int) *Meter {
	return &Meter{work: m.work, task: m.task, standard: m.Left() / m.work.Effort / float64(tasks), whole: m}
}

// Spent returns the operations so far.
func (m *Meter) Spent() float64 { return m.spent }

// Share returns the part of the allowance that is spent.
func (m *Meter) Share() float64 {
	if m.spent >= m.limit() {
		return 1
	}
	return m.spent / m.limit()
}

// Spend records operations that are about to be done, and reports whether they may be.
func (m *Meter) Spend(operations float64) bool {
	m.spent += operations
	if m.whole != nil {
		m.whole.Spend(operations)
	} else if m.work.Progress != nil {
		m.work.Progress(m.task, m.Share())
	}
	return m.Err() == nil
}

// Err returns the context's error, or ErrTooCostly once the allowance is overspent.
func (m *Meter) Err() error {
	if err := m.work.Context.Err(); err != nil {
		return err
	}
	if m.spent > m.limit() {
		return Exhausted()
	}
	return nil
}

// Afford returns nil if the operations fit in what is left, and otherwise an error with the effort that would do.
func (m *Meter) Afford(operations float64) error {
	if err := m.work.Context.Err(); err != nil {
		return err
	}
	if m.spent+operations <= m.limit() {
		return nil
	}
	needed := roundUp((m.spent + operations) / m.standard)
	return remedy.With(fmt.Errorf("%w, and needs an effort of %g or more", ErrTooCostly, needed), remedy.MoreEffort)
}

// AffordDense is Afford for that many products of n×n matrices.
func (m *Meter) AffordDense(n int, products float64) error {
	if n > LargestDense {
		return fmt.Errorf("%w: no effort takes dense equations past %d states, and these have %d", ErrTooCostly, LargestDense, n)
	}
	return m.Afford(products * math.Pow(float64(n), 3))
}

// roundUp returns the least of 1, 2, … 9 times a power of ten that is at least x.
func roundUp(x float64) float64 {
	power := int(math.Floor(math.Log10(x)))
	digit := math.Ceil(x / math.Pow10(power))
	if power < 0 {
		return digit / math.Pow10(-power)
	}
	return digit * math.Pow10(power)
}
