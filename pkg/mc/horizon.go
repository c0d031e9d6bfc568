package mc

// horizon is steps 0 to steps, of which the multiples of every, and the last, are recorded. Those are numbered as rows.
type horizon struct{ steps, every int }

// newHorizon gives equal horizons for equal sets of recorded steps.
func newHorizon(steps, every int) horizon { return horizon{steps, max(1, min(every, steps))} }

func (h horizon) rows() int { return h.rowFrom(h.steps) + 1 }

// rowFrom returns the first row that is not before a step.
func (h horizon) rowFrom(step int) int {
	if h.every <= 1 {
		return step
	}
	return (step + h.every - 1) / h.every
}

func (h horizon) stepOf(row int) int { return min(row*h.every, h.steps) }

// row returns a step's row, if it has one.
func (h horizon) row(step int) (row int, recorded bool) {
	row = h.rowFrom(step)
	return row, step >= 0 && h.stepOf(row) == step
}

// half is the first step of the second half, by which the start's transient is taken to be over.
func (h horizon) half() int { return h.steps / 2 }
