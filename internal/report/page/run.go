package page

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/report/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/store"
)

// page is what the template page.html shows of one run.
type page struct {
	Plant           string
	Answer          answer.Answer
	Requirements    []requirementAnswer
	Warnings, Notes []string
	Facts, Origins  []view.Fact
	// Counts has no rows unless the run has a limit, a requirement or a precision.
	Counts, Verdicts    pointTable
	Figures             []plot.Image
	Gain, Probabilities pageTable
	Command             string
}

// runPage composes the page of one run.
type runPage struct{ *view.Run }

// pageTable is a table with its caption. The first row is the header. It has no rows if there is only a caption.
type pageTable struct {
	Caption string
	Rows    [][]string
}

// WriteRun replaces a run's report and its plots.
func WriteRun(stored *store.Run) error {
	r, err := view.ReadWithCurves(stored)
	if err != nil {
		return err
	}
	var p *page
	var working await.Group
	working.Go(func() error {
		p = runPage{r}.page()
		return nil
	})
	images, err := plot.Run(r)
	if err := cmp.Or(working.Wait(), err); err != nil {
		return err
	}
	p.Figures = images
	return write("page.html", p, images, stored)
}

// page composes everything on the page but the figures.
func (r runPage) page() *page {
	p := &page{
		Plant: show.Inert(r.Settings.Plant), Answer: r.Answered.Answer, Facts: r.Facts(), Origins: r.origins(),
		Verdicts: r.verdicts(), Counts: r.counts(), Notes: r.remarks(), Gain: r.gain(),
		Requirements: r.requirementAnswers(), Command: show.ShellLine(r.Stored.Command),
	}
	if len(r.Stored.Sources) > 0 {
		source := view.Fact{Name: "source", Text: show.Inert(strings.Join(r.Stored.Sources, ", "))}
		p.Facts = slices.Insert(p.Facts, 0, source)
	}
	for _, note := range r.Notes() {
		text := show.Inert(advice.OnNotice(note))
		if advice.IsWarning(note) {
			p.Warnings = append(p.Warnings, text)
		} else {
			p.Notes = append(p.Notes, text)
		}
	}
	if view.HasOwnProbabilities(r.Design) {
		rows, whole := view.ProbabilityTable(r.DesignAt(r.Featured))
		p.Probabilities = pageTable{"Each state's probability of being read, " + r.DesignedAt() + ".", rows}
		if !whole {
			where := "The array p in design.npz"
			if r.OwnGains() {
				where = "The list of gains in run.json"
			}
			p.Probabilities.Caption = fmt.Sprintf("The %d highest, %s. %s has them all.",
				view.TopList, r.DesignedAt(), where)
		}
	}
	return p
}

// gain returns the table of the gain K, or only a caption that says why K is not shown.
func (r runPage) gain() pageTable {
	law := "The control is u = +KCx, where C is diagonal and random: " +
		"its entry is 1/p for a state that is read at this step, and 0 for the others. "
	if r.HasLimit() {
		law += "It is then clipped. "
	}
	name, where := "K", "The run's design.npz has K in full."
	if r.OwnGains() {
		name = fmt.Sprintf("K_%d", r.Featured.Plan.Index)
		where = fmt.Sprintf("Each point has its own gain. This one is for p = %s, and is %s in the run's design.npz.",
			r.Featured.PText, name)
	}
	const mostStates, mostEntries = 40, 400 // The table scrolls.
	if !view.GainFits(r.Design, mostStates, mostEntries) {
		size := fmt.Sprintf("K is %d×%d and too large to show. ", r.Design.Inputs, r.Design.States)
		return pageTable{Caption: law + size + where}
	}
	a, errA := r.Stored.Matrix("A")
	b, errB := r.Stored.Matrix("B")
	k, errK := r.Stored.Matrix(name)
	if errors.Join(errA, errB, errK) != nil { // The rest of the report stands without it.
		return pageTable{Caption: law + "K is not shown, as the run's design.npz is missing or damaged."}
	}
	if inputs, states := k.Dims(); inputs != r.Design.Inputs || states != r.Design.States {
		return pageTable{Caption: law + "K is not shown, as the run's design.npz is another plant's."}
	}
	rows, remark := view.GainTable(r.Design, a, b, k)
	if r.BeyondDesign() { // The remark holds only for the loop that the gain was designed for.
		remark = "It is rounded here."
	}
	return pageTable{law + remark + " " + where, rows}
}

// origins say how the run was made.
func (r runPage) origins() []view.Fact {
	s, start := r.Settings, "one start read from a file"
	switch s.X0 {
	case system.ZeroStart:
		start = "x = 0"
	case system.CommonStart:
		start = fmt.Sprintf("one Gaussian start of deviation %v", s.X0Std)
	case system.RandomStart:
		start = fmt.Sprintf("their own Gaussian starts of deviation %v", s.X0Std)
	}
	size := fmt.Sprintf("%s of %s", show.Count(s.Trajectories, "trajectory", "trajectories"), r.Clock.Span(s.Steps))
	if s.Precision > 0 {
		size = "up to " + size
	}
	if r.Noise.Present() {
		start += ", under " + r.Noise.Words()
	}
	if s.RecordEvery > 1 {
		start += fmt.Sprintf("; recorded every %d steps", s.RecordEvery)
	}
	made := r.Stored
	facts := []view.Fact{
		{Name: "simulation", Text: fmt.Sprintf("%s at each point, from %s; seed %d", size, start, s.Seed)},
		{Name: "run", Text: fmt.Sprintf("%s, %s kernel, fewstates %s", made.RunID, made.Kernel, made.Build.Version)},
	}
	return append(facts, r.TheoryFacts()...)
}

// requirementAnswer is what a run says of one requirement.
type requirementAnswer struct {
	Title  string
	Ladder []view.Fact // the fewest sensors that meet it, at ever smaller risks of failure
	// Worst describes the worst trajectory, and Replay is the command that replays it.
	Worst, Replay string
}

func (r runPage) requirementAnswers() (answers []requirementAnswer) {
	for i, text := range r.Settings.Require {
		a := requirementAnswer{Title: view.RequirementTitle(i, text)}
		for _, rung := range r.Answered.Ladder(i) {
			risk := "fails less than " + rung.Odds.String()
			a.Ladder = append(a.Ladder, view.Fact{Name: risk, Text: r.rungWords(i, rung)})
		}
		a.Worst, a.Replay = r.WorstOf(i)
		answers = append(answers, a)
	}
	return answers
}

// rungWords gives the fewest sensors that meet a requirement at one risk, or says why none are known to.
func (r runPage) rungWords(requirement int, rung answer.Rung) string {
	if rung.Point == nil && rung.Shortfall.Outcome == answer.Failed {
		highest := r.Points[len(r.Points)-1]
		return fmt.Sprintf("at no point: at the highest p, the probability is %v", highest.Failure(requirement))
	}
	if rung.Point == nil {
		return "not shown: that takes " + r.Answered.ToDecide(rung.Odds)
	}
	p := r.Points[slices.Index(r.Answered.Points, rung.Point)]
	words := fmt.Sprintf("%s (%s)", show.Amount(r.Design, p.Sensors), p.Location())
	if p.Standing() == answer.Unstable {
		words += ", though the mean square diverges there"
	}
	if p == r.Points[0] && len(r.Points) > 1 {
		words += "; fewer were not tried"
	}
	return words
}
