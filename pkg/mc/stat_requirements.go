package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// Breaches is what became of one requirement.
type Breaches struct {
	Failures int
	// Worst is the trajectory that broke it by most or, if none did, came nearest. Of equals, it is the first.
	Worst int
	// Margin is that trajectory's: the bound less the quantity's largest value or, for Eventually, its least.
	Margin float64

	height float64 // of that value, which tells apart margins that overflow
}

// recordRequirements counts each one's failures, and keeps each trajectory's least margin.
func recordRequirements(r *recorder) statistic {
	g, out := r.group, r.result
	if len(r.model.requirements) == 0 {
		return statistic{}
	}
	var watches []*watch
	for _, q := range r.model.requirements {
		watches = append(watches, newWatch(g, q))
	}
	out.Margin = make([]float64, r.capacity)
	out.Stats.breaches = noBreaches(len(watches))
	return statistic{
		begin: func() {
			for _, w := range watches {
				w.begin()
			}
		},
		step: func(step int) {
			for _, w := range watches {
				w.step(step)
			}
		},
		end: func() {
			margins := out.Margin[r.held:][:r.count]
			linalg.Fill(margins, math.Inf(1))
			for i, w := range watches {
				for l := range margins {
					own := Breaches{Worst: r.first + r.done + l, Margin: w.margin(l), height: w.deciding[l]}
					if w.failed(l) {
						own.Failures = 1
					}
					out.Stats.breaches[i].merge(own)
					margins[l] = min(margins[l], own.Margin)
				}
			}
		},
	}
}

// noBreaches returns the breaches of an empty sample. Any trajectory that is merged in becomes its worst.
func noBreaches(requirements int) (none []Breaches) {
	for range requirements {
		none = append(none, Breaches{Worst: MaxTrajectories, height: math.Inf(-1)})
	}
	return none
}

func (b *Breaches) merge(other Breaches) {
	b.Failures += other.Failures
	if other.height > b.height || other.height == b.height && other.Worst < b.Worst {
		b.Worst, b.Margin, b.height = other.Worst, other.Margin, other.height
	}
}

func (s *Stats) writeBreaches(w *wire.Writer) {
	w.Int(len(s.breaches))
	for _, b := range s.breaches {
		w.Int(b.Failures)
		w.Int(b.Worst)
		w.Float(b.Margin)
		w.Float(b.height)
	}
}

func (s *Stats) readBreaches(r *wire.Reader) {
	for range r.Length(2 * wire.FloatBytes) {
		b := Breaches{Failures: r.Int(), Worst: r.Int(), Margin: r.Float(), height: r.Float()}
		r.Require(wire.Within([]int{b.Failures, b.Worst}, 0, MaxTrajectories) && !math.IsNaN(b.Margin) && !math.IsNaN(b.height))
		s.breaches = append(s.breaches, b)
	}
}

// Breaches returns an entry for each of Spec.Requirements, or none for splitting. The caller must not change them.
func (s *Stats) Breaches() []Breaches { return s.breaches }
