package answer

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Clearance is the multiple of an exact threshold up to which a probability counts as being at the edge.
const Clearance = 1.01

// OfDesign answers for a design. If p is not 0, the question is whether that probability will do.
func OfDesign(d *design.Summary, p float64) Answer {
	a := fewestOf(d, fairOf(d))
	if p > 0 {
		a = atProbability(d, p)
		a.ofGivenP = true
	}
	a.edgeName = edgeName(d)
	a.doubtTime(d)
	return a
}

// doubtTime adds a warning to the headline if the plant may be continuous, and so was misread as discrete.
func (a *Answer) doubtTime(d *design.Summary) {
	if slices.Contains(d.NoticeCodes, notice.LooksContinuous) {
		a.Headline += " That takes A as discrete, though it looks continuous."
	}
}

// HasThreshold reports whether a design's probabilities are a finding. Otherwise they are merely all 1.
func HasThreshold(d *design.Summary) bool { return d.PStar != nil || d.PExact != nil }

func fairOf(d *design.Summary) *Place {
	if fair := d.WithinTwiceLQR; fair != nil {
		return &Place{P: fair.P, Sensors: fair.Sensors}
	}
	return nil
}

// designed returns the sensing that a design came to.
func designed(d *design.Summary) Place {
	at := Place{P: slices.Max(d.Probabilities)}
	at.Sensors, _ = system.SensorsRead(d, d.Probabilities)
	switch {
	case d.Method == design.Cost && d.PStar != nil:
		at.P = *d.PStar
	case d.Adaptive:
		at.P = stat.Mean(d.Probabilities, nil)
	}
	return at
}

// uniformly returns the sensing that reads, with probability p, every sensor that the gain uses.
func uniformly(d *design.Summary, p float64) Place {
	_, ever := system.SensorsRead(d, d.Probabilities)
	if system.LawOf(d).Budget && ever > 0 {
		slots := float64(sampling.Slots(p, ever))
		return Place{P: slots / float64(ever), Sensors: slots}
	}
	return Place{P: p, Sensors: p * float64(ever)}
}

// needsNoFeedback reports whether the plant meets the rate when it is left alone.
func needsNoFeedback(d *design.Summary) bool {
	return slices.Contains(d.NoticeCodes, notice.NoFeedback) || slices.Contains(d.NoticeCodes, notice.Deadbeat)
}

// needsNoSensors reports whether a question is settled by leaving the plant alone.
// Whoever gives a gain asks about that gain, however stable the plant is.
func needsNoSensors(d *design.Summary, q question) bool {
	if designed(d).Sensors == 0 {
		return len(q.requirements) == 0
	}
	return q.onlyDecay() && needsNoFeedback(d) && d.Method != design.Given
}

// fewestOf answers with the least sensing that a design found. fair is the least within FairCost, and may be nil.
func fewestOf(d *design.Summary, fair *Place) Answer {
	q, at := questionOf(d), designed(d)
	a := Answer{At: &at, Fair: fair, Basis: Exact, aim: q.aim()}
	if d.Gamma != nil {
		a.Basis = Certified
	}
	switch {
	case needsNoSensors(d, q):
		return noSensors(d, fair)
	case !HasThreshold(d):
		return notKnown(q, "How few sensors will do is not known: the exact analysis does not fit its limit on operations.")
	case d.MaxCost > 0:
		a.Headline = sentence("%s %s.", reading(d, at), q.does())
		a.add("That is exact, for %s.", gainOf(d))
	case d.Gamma != nil:
		a.certify(d)
	default:
		a.atThreshold(d)
	}
	a.addOwnStability(d)
	return a
}

func notKnown(q question, headline string) Answer {
	return Answer{
		Shortfall: Judgement{Outcome: Unproven, lack: moreEffort}, aim: q.aim(),
		Headline: headline, Cure: "Raise --effort, or simulate it with sweep.",
	}
}

func noSensors(d *design.Summary, fair *Place) Answer {
	q := questionOf(d)
	a := Answer{At: &Place{}, Fair: fair, Basis: Exact, aim: q.aim()}
	a.Headline = fmt.Sprintf("No sensors are needed to %s.", q.aim())
	switch own := d.RhoOpen * d.RhoOpen; {
	case slices.Contains(d.NoticeCodes, notice.Deadbeat):
		a.add("With no feedback the plant comes to rest faster than any rate that can be asked for.")
	case own < d.Rate:
		a.add("With no feedback the plant has rate %s; for a faster decay, pass a --rate below that.", show.Short(own))
	}
	if d.MaxCost == 0 && d.CostLQR != nil {
		a.add("For a low cost, pass --max-cost.")
	}
	return a
}

// certify fills in an answer that the paper's theorem gives. On some plants that leaves no margin of stability.
func (a *Answer) certify(d *design.Summary) {
	a.Headline = sentence("%s %s, by the paper's theorem.", reading(d, *a.At), questionOf(d).does())
	a.addEdge(d)
	if d.PExact == nil || *d.PStar > Clearance**d.PExact {
		a.addFair(d)
		return
	}
	a.callEdge(d, fmt.Sprintf("The paper's theorem certifies %s, which is at the %s.", amount(d, *a.At), edgeName(d)))
	a.addCostlyGain(d)
}

// edgeName says what an exact threshold is the edge of.
func edgeName(d *design.Summary) string {
	if d.Rate < 1 {
		return fmt.Sprintf("edge of stability at rate %v", d.Rate)
	}
	return "edge of stability"
}

// callEdge gives its headline to an answer at the very edge of stability, and adds the sensing of a fair cost.
func (a *Answer) callEdge(d *design.Summary, headline string) {
	a.Edge, a.Headline = true, headline
	if a.Fair != nil {
		a.Headline += " " + fairWords(d, *a.Fair)
	}
}

// atThreshold fills in an answer that is an exact threshold.
func (a *Answer) atThreshold(d *design.Summary) {
	a.callEdge(d, fmt.Sprintf("The %s is %s.", edgeName(d), amount(d, *a.At)))
	a.add("The edge is exact, for %s.", gainOf(d))
	if system.LawOf(d).Budget {
		a.add("It is rounded up to whole slots.")
	} else if d.Rate == 1 {
		a.add("At the edge the cost has no bound, so leave a margin.")
	}
	a.addCostlyGain(d)
}

// addEdge gives the gain's exact threshold beside an answer that lies above it.
func (a *Answer) addEdge(d *design.Summary) {
	if d.PExact == nil || d.Adaptive {
		a.add("That is for %s.", gainOf(d))
		return
	}
	a.add("For %s, the %s is %s.", gainOf(d), edgeName(d), briefly(d, uniformly(d, *d.PExact)))
}

func fairWords(d *design.Summary, fair Place) string {
	return fmt.Sprintf("The cost is within %d times LQR's from %s.", FairCost, briefly(d, fair))
}

// addFair says how to have a fair cost, unless the answer has one.
func (a *Answer) addFair(d *design.Summary) {
	if a.Fair != nil && (a.At == nil || a.Fair.Sensors > a.At.Sensors) {
		a.add("%s", fairWords(d, *a.Fair))
	}
	a.addCostlyGain(d)
}

// isCostly reports whether a gain that was not designed for its cost has no fair one at any p.
func isCostly(d *design.Summary) bool {
	return d.Method != design.Cost && d.CostRatioFull != nil && *d.CostRatioFull > FairCost
}

func (a *Answer) addCostlyGain(d *design.Summary) {
	if isCostly(d) {
		a.add("Even with every state read, this gain costs %s times LQR's. For one to run, pass --max-cost %d.",
			show.Ratio(*d.CostRatioFull), FairCost)
	}
}

func (a *Answer) addOwnStability(d *design.Summary) {
	if needsNoFeedback(d) {
		a.add("With no feedback at all the plant has rate %s.", show.Short(d.RhoOpen*d.RhoOpen))
	}
}

// gainOf names a design's gain, and says if it leaves some sensors unread.
func gainOf(d *design.Summary) string {
	name := fmt.Sprintf("the %s gain", d.Method)
	if d.Method == design.Cost {
		name = "the gain of least cost that was found"
	}
	if _, ever := system.SensorsRead(d, d.Probabilities); ever < system.AllSensors(d) {
		name += fmt.Sprintf(", which uses %d of the %s", ever, show.CountSensors(d, system.AllSensors(d)))
	}
	return name
}

// atProbability says whether a design's gain meets the rate at p, and what it costs there.
func atProbability(d *design.Summary, p float64) Answer {
	q, at := questionOf(d), uniformly(d, p)
	if d.Method == design.Cost {
		at = designed(d)
	}
	if at.Sensors == 0 {
		a := noSensors(d, fairOf(d))
		a.At.P = p
		return a
	}
	a := Answer{Fair: fairOf(d), Basis: Exact, aim: q.aim()}
	switch {
	case d.Method == design.Cost, d.PExact != nil && at.P >= *d.PExact, d.Cost != nil && d.Rate == 1:
	case d.PExact != nil:
		return tooFew(d, at)
	case d.Gamma != nil && at.P >= *d.PStar:
		a.Basis = Certified
	default:
		return notKnown(q, sentence("whether %s %s is not known.", reading(d, at), q.does()))
	}
	a.At, a.Edge = &at, atEdge(d, at.P)
	a.Headline = sentence("%s %s", reading(d, at), q.does())
	if d.CostRatio != nil {
		a.Headline += fmt.Sprintf(", and costs %s LQR with every state read", timesAsMuchAs(*d.CostRatio))
	}
	a.Headline += "."
	if a.Edge {
		a.Headline += edgeWarning
	}
	a.addEdge(d)
	a.addFair(d)
	a.addOwnStability(d)
	return a
}

const edgeWarning = " That is the edge of stability, so leave a margin."

// atEdge reports whether one probability for all sensors leaves a design's gain barely stable.
// A rate below 1 keeps a margin of its own, and so do a budget's whole slots.
func atEdge(d *design.Summary, p float64) bool {
	hasMargin := d.Rate < 1 || system.LawOf(d).Budget || d.Adaptive
	return !hasMargin && d.PExact != nil && p >= *d.PExact && p <= Clearance**d.PExact
}

func timesAsMuchAs(ratio float64) string {
	if show.IsOne(ratio) {
		return "the same as"
	}
	return show.Ratio(ratio) + " times as much as"
}

// tooFew answers for a probability under the gain's exact threshold.
func tooFew(d *design.Summary, at Place) Answer {
	a := Answer{Fair: fairOf(d), Basis: Exact, aim: questionOf(d).aim()}
	a.Shortfall = Judgement{Outcome: Failed, Basis: Exact}
	fate := "is unstable: its mean square diverges"
	if stableOrUnknown := d.Cost != nil || d.P == nil; d.Rate < 1 && stableOrUnknown {
		a.Shortfall.Kind, fate = Rate, fmt.Sprintf("misses rate %v", d.Rate)
	}
	a.Headline = fmt.Sprintf("With %s, the loop %s.", amount(d, at), fate)
	a.Cure = fmt.Sprintf("Raise --p: the %s is %s.", edgeName(d), briefly(d, uniformly(d, *d.PExact)))
	a.add("That is exact, for %s.", gainOf(d))
	a.addFair(d)
	a.addOwnStability(d)
	return a
}
