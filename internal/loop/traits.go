package loop

// Traits is what the rest of the program may ask about a loop.
type Traits struct {
	// Analysis is the kind of exact analysis that covers the loop.
	Analysis Analysis
	// Theorem says that the paper's bound on the growth of the mean square holds, and TheoremFromStart that it also
	// bounds the mean square at every step, which noise and an observer's transient prevent.
	Theorem, TheoremFromStart bool

	// BeyondDesign names what the design's thresholds and costs leave out, as in "the loop without lasting outages".
	// It is empty if they are those of this very loop.
	BeyondDesign string
	// SensedAsDesigned says that sensors are read as the design assumes. Its thresholds then hold at least near rest.
	SensedAsDesigned bool

	// Saturates says that a large state gets less than its share of feedback, and so can run away from a stable loop.
	Saturates bool
	// Rescalable says that the splitting estimator may change the size of a state without bias.
	Rescalable bool

	// FillsSlots says that every step reads the same number of sensors, so that p must be a whole number of them.
	// The gain is then designed as for a budget.
	FillsSlots bool
	// Remembers says that what is read depends on Draws.Status, which a copy of a trajectory must then inherit.
	Remembers bool
	// Renewal is the chance that a step draws a sensor's status afresh.
	Renewal float64
}

// Analysis is a way to find a loop's exact mean square.
type Analysis int

// The analyses, each more limited than the one before.
const (
	// ByCovariance needs readings that are independent from step to step, and only their covariance, which Law gives.
	ByCovariance Analysis = iota
	// ByReadSets keeps a second moment for each set of sensors that can be read, so it serves only a few sensors.
	ByReadSets
	// NoAnalysis leaves every figure to simulation.
	NoAnalysis
)

// Traits returns those of the paper's loop, as each feature amends them.
func (l Loop) Traits() Traits {
	t := Traits{Theorem: true, SensedAsDesigned: true, Rescalable: true, Renewal: 1}
	for _, f := range l.features() {
		f.amend(&t)
	}
	t.TheoremFromStart = t.Theorem && !l.Noisy && !l.Observer
	// Under noise, resampling would change how often each remembered status meets that noise.
	t.Rescalable = t.Rescalable && (!l.Noisy || !t.Remembers)
	return t
}

// depart records a feature that the design and the theorem know nothing of, and the best analysis that it allows.
func (t *Traits) depart(what string, analysis Analysis) {
	if t.BeyondDesign != "" {
		t.BeyondDesign += " and "
	}
	t.BeyondDesign += what
	t.Analysis = max(t.Analysis, analysis)
	t.Theorem = false
}

// AsDesigned reports whether the design's thresholds and costs are those of this very loop.
func (t Traits) AsDesigned() bool { return t.BeyondDesign == "" }

// Memory returns the steps from one fresh draw of a sensor's status to the next, on average.
func (t Traits) Memory() float64 { return 1 / t.Renewal }
