package sampling

// Recording is the steps 0 to Steps of a run, and those of them at which statistics are kept: the multiples of Every,
// and the last. The recorded steps are numbered from 0 as rows. An Every of 0 means 1.
type Recording struct{ Steps, Every int }

// NewRecording returns equal values for equal sets of recorded steps, so that they can be compared with ==.
func NewRecording(steps, every int) Recording { return Recording{steps, max(1, min(every, steps))} }

// Rows returns how many steps are recorded.
func (r Recording) Rows() int { return r.RowFrom(r.Steps) + 1 }

// Step returns the step of a row.
func (r Recording) Step(row int) int { return min(r.Steps, row*max(1, r.Every)) }

// RowFrom returns the first row that is not before a step.
func (r Recording) RowFrom(step int) int {
	if r.Every <= 1 {
		return step
	}
	return (step + r.Every - 1) / r.Every
}

// Row returns a step's row, if the step is recorded.
func (r Recording) Row(step int) (row int, recorded bool) {
	row = r.RowFrom(step)
	return row, step >= 0 && r.Step(row) == step
}

// Has reports whether a step is recorded.
func (r Recording) Has(step int) bool {
	_, recorded := r.Row(step)
	return recorded
}

// Half returns the first step of the second half, by which the start's transient is taken to be over.
func (r Recording) Half() int { return r.Steps / 2 }
