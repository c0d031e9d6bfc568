package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

type page struct {
	Plant, Headline, Explanation string
	// Aside is the headline that a run with requirements would have without them.
	Aside, LadderMeaning string
	Requirements         []requirementAnswer
	Warnings, Notes      []string
	Facts, Origins       []fact
	Noisy                bool
	Columns              []pageCell
	Verdicts             []pageVerdict
	Legends              []string
	Figures              []pageFigure
	Counts               pageTable
	Gain, Probabilities  pageTable
	Command              string
}

type pageCell struct{ Text, Class string }

type pageVerdict struct {
	Cells    []pageCell
	Standing standing
	// Above is the threshold, if it lies between this point and the one before.
	Above string
}

// pageTable has its header first. It may be only a caption.
type pageTable struct {
	Caption string
	Rows    [][]string
}

// Write replaces a run's report and its plots.
func Write(run *store.Run) error {
	d, err := load(run)
	if err != nil {
		return err
	}
	var p *page
	var working await.Group
	working.Go(func() error {
		p = d.page()
		return nil
	})
	figures, files, err := renderAll(d.plots())
	if err := cmp.Or(working.Wait(), err); err != nil {
		return err
	}
	p.Figures = figures
	text, err := fill("page.html", p)
	if err != nil {
		return err
	}
	return run.WriteReport(text, files)
}

// plots lists the figures in the page's order, which begins with those that a budget is read from.
func (d *data) plots() []func() *figure {
	var plots []func() *figure
	if d.required() {
		plots = append(plots, d.failures)
	}
	if d.limited() {
		plots = append(plots, d.limits)
	}
	if d.hasCosts() {
		plots = append(plots, d.costs)
	}
	if d.hasPeaks() {
		plots = append(plots, d.peaks)
	}
	plots = append(plots, d.growth, d.settling, d.meanSquare, d.quantiles)
	if len(d.run.Settings.Track) > 0 {
		plots = append(plots, d.trackedStates)
	}
	plots = append(plots, d.raster)
	if d.run.Settings.Adaptive {
		plots = append(plots, d.probabilities)
	}
	return plots
}

// page returns all but the figures.
func (d *data) page() *page {
	p := &page{
		Plant: inert(d.run.Settings.Plant), Facts: d.facts(), Origins: d.origins(), Noisy: d.noise.present(),
		Legends: append([]string{d.placeLegend()}, d.verdictLegends(fullLayout)...),
		Notes:   d.remarks(fullLayout), Gain: d.gain(), Command: ShellLine(d.run.Command),
	}
	p.Columns, p.Verdicts = d.verdicts()
	p.Headline, p.Explanation = d.answer()
	if d.required() {
		p.Headline, p.Aside = d.requiredAnswer(), apartFromRequirements(p.Headline)
		p.Requirements, p.LadderMeaning = d.requirementAnswers(), ladderMeaning
	}
	if d.hasCounts() {
		p.Counts.Caption = d.countsLegend()
		p.Counts.Rows, _ = d.countRows(true)
	}
	if d.required() {
		p.Counts.Caption += " The worst is the trajectory to replay: it broke the bound by most, or came nearest."
	}
	if len(d.run.Sources) > 0 {
		p.Facts = slices.Insert(p.Facts, 0, fact{"source", inert(strings.Join(d.run.Sources, ", "))})
	}
	for _, note := range d.notes() {
		text := inert(advice.OnNotice(note))
		if IsWarning(note) {
			p.Warnings = append(p.Warnings, text)
		} else {
			p.Notes = append(p.Notes, text)
		}
	}
	if hasOwnProbabilities(d.design) {
		rows, whole := probabilityTable(d.designAt(d.featured))
		p.Probabilities = pageTable{"Each state's probability of being read, " + d.designedAt() + ".", rows}
		if !whole {
			where := "The array p in design.npz"
			if d.ownGains() {
				where = "The list of gains in run.json"
			}
			p.Probabilities.Caption = fmt.Sprintf("The %d highest, %s. %s has them all.", topList, d.designedAt(), where)
		}
	}
	return p
}

// IsWarning reports whether a notice means that the whole answer is likely to be for the wrong plant.
func IsWarning(n notice.Notice) bool { return n.Code == notice.SampledTwice }

// placeLegend says what the first columns of the table of verdicts are.
func (d *data) placeLegend() string {
	noun := sensorNoun(d.design)
	sensors := fmt.Sprintf(" Sensors are the %ss read a step, on average.", noun)
	switch {
	case underBudget(d.design):
		return ""
	case d.scaled():
		return "The scale multiplies every designed probability." + sensors
	case d.run.Settings.Adaptive:
		return fmt.Sprintf("Each %s has its own probability at each point, and the mean p is the one that they were designed for.%s", noun, sensors)
	}
	return fmt.Sprintf("p is the probability that a %s is read at a step.%s", noun, sensors)
}

// verdicts returns the table with the verdict beside the sensors, where a narrow screen shows it, and the point's number last.
func (d *data) verdicts() (header []pageCell, rows []pageVerdict) {
	all := d.verdictColumns(fullLayout)
	figures, last := len(d.placeColumns())+1, len(all)-1
	rows = make([]pageVerdict, len(d.points))
	for _, column := range slices.Concat(all[1:figures], all[last:], all[figures:last], all[:1]) {
		header = append(header, pageCell{column.header, column.class})
		for i, p := range d.points {
			rows[i].Cells, rows[i].Standing = append(rows[i].Cells, pageCell{column.cell(p), column.class}), p.standing
		}
	}
	least, known := d.leastP()
	first := slices.IndexFunc(d.points, func(p *point) bool { return p.row.P >= least })
	switch {
	case !known || first < 0:
	case underBudget(d.design):
		rows[first].Above = "exact threshold, " + countSlots(least*float64(d.design.Sensors))
	default:
		rows[first].Above = "exact threshold, p = " + threshold(&least)
	}
	return header, rows
}

func (d *data) gain() pageTable {
	law := "The control is u = +KCx, where C is diagonal and random: its entry is 1/p for a state that is read at this step, and 0 for the others. "
	if d.limited() {
		law += "It is then clipped. "
	}
	name, where := "K", "The run's design.npz has K in full."
	if d.ownGains() {
		name = fmt.Sprintf("K_%d", d.featured.plan.Index)
		where = fmt.Sprintf("Each point has its own gain. This one is for p = %s, and is %s in the run's design.npz.", d.featured.p, name)
	}
	if !pageGain.holds(d.design) {
		return pageTable{Caption: fmt.Sprintf("%sK is %d×%d and too large to show. %s", law, d.design.Inputs, d.design.States, where)}
	}
	a, errA := d.run.Matrix("A")
	b, errB := d.run.Matrix("B")
	k, errK := d.run.Matrix(name)
	if errors.Join(errA, errB, errK) != nil { // The rest of the report stands without it.
		return pageTable{Caption: law + "K is not shown, as the run's design.npz is missing or damaged."}
	}
	if inputs, states := k.Dims(); inputs != d.design.Inputs || states != d.design.States {
		return pageTable{Caption: law + "K is not shown, as the run's design.npz is another plant's."}
	}
	rows, remark := gainTable(d.design, a, b, k)
	if d.simulatedOnly() { // The rounding was tried on the ideal loop.
		remark = "It is rounded here."
	}
	return pageTable{law + remark + " " + where, rows}
}

// origins say how the run was made.
func (d *data) origins() []fact {
	s, start := d.run.Settings, "one start read from a file"
	switch s.X0 {
	case zeroStart:
		start = "x = 0"
	case "common":
		start = fmt.Sprintf("one Gaussian start of deviation %v", s.X0Std)
	case "random":
		start = fmt.Sprintf("their own Gaussian starts of deviation %v", s.X0Std)
	}
	size := fmt.Sprintf("%s of %s", count(s.Trajectories, "trajectory", "trajectories"), d.clock.span(s.Steps))
	if s.Precision > 0 {
		size = "up to " + size
	}
	if d.noise.present() {
		start += ", under " + d.noise.words()
	}
	if s.RecordEvery > 1 {
		start += fmt.Sprintf("; recorded every %d steps", s.RecordEvery)
	}
	facts := []fact{
		{"simulation", fmt.Sprintf("%s at each point, from %s; seed %d", size, start, s.Seed)},
		{"run", fmt.Sprintf("%s, %s kernel, fewstates %s", d.run.RunID, d.run.Kernel, d.run.Build.Version)},
	}
	if d.simulatedOnly() {
		return append(facts, fact{"the paper", citation + "; its theorems do not cover " + verdict.BeyondAnalysis(s)})
	}
	return append(facts, theoryFacts(d.design, citation)...)
}
