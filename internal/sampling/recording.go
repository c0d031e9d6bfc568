package sampling

// Recording says at which steps statistics are kept: every Every-th from 0, and the last. Every may be 0, for 1.
type Recording struct{ Steps, Every int }

// Rows returns how many steps are recorded.
func (r Recording) Rows() int { return (r.Steps+r.every()-1)/r.every() + 1 }

// Step returns the step of a row.
func (r Recording) Step(row int) int { return min(r.Steps, row*r.every()) }

// Has reports whether a step is recorded.
func (r Recording) Has(step int) bool { return step%r.every() == 0 || step == r.Steps }

func (r Recording) every() int { return max(1, r.Every) }
