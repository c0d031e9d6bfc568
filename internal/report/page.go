package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

type page struct {
	Plant           string
	Answer          answer.Answer
	LadderMeaning   string
	Requirements    []requirementAnswer
	Warnings, Notes []string
	Facts, Origins  []fact
	// Counts has no rows unless the run has a limit, a requirement or a precision.
	Counts, Verdicts    pointTable
	Figures             []pageFigure
	Gain, Probabilities pageTable
	Command             string
}

// pointTable has a row for each point.
type pointTable struct {
	Class   string
	Columns []pageCell
	Rows    []pointRow
	Legends []string
}

type pageCell struct{ Text, Class string }

type pointRow struct {
	Cells    []pageCell
	Standing answer.Standing
	IsAnswer bool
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
		Plant: show.Inert(d.run.Settings.Plant), Answer: d.answered.Answer, Facts: d.facts(), Origins: d.origins(),
		Verdicts: d.verdicts(), Counts: d.counts(), Notes: d.remarks(), Gain: d.gain(), Command: show.ShellLine(d.run.Command),
	}
	if d.required() {
		p.Requirements, p.LadderMeaning = d.requirementAnswers(), ladderMeaning
	}
	if len(d.run.Sources) > 0 {
		p.Facts = slices.Insert(p.Facts, 0, fact{"source", show.Inert(strings.Join(d.run.Sources, ", "))})
	}
	for _, note := range d.notes() {
		text := show.Inert(advice.OnNotice(note))
		if advice.IsWarning(note) {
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

// pointTable puts a column of words beside the sensors, where a narrow screen shows it, and the point's number last.
func (d *data) pointTable(words tableColumn, figures []tableColumn) pointTable {
	place := d.placeColumns()
	table := pointTable{Rows: make([]pointRow, len(d.points))}
	for i, p := range d.points {
		table.Rows[i] = pointRow{Standing: p.Standing(), IsAnswer: d.isAnswer(p)}
	}
	for _, column := range slices.Concat(place[1:], []tableColumn{words}, figures, place[:1]) {
		table.Columns = append(table.Columns, pageCell{column.header, column.class})
		for i, p := range d.points {
			table.Rows[i].Cells = append(table.Rows[i].Cells, pageCell{column.cell(p), column.class})
		}
	}
	return table
}

// counts is the table of how each point fares against what was asked, and of what its trajectories did.
func (d *data) counts() pointTable {
	columns := d.countColumns()
	if len(columns) == 0 && d.answered.OnlyStability() {
		return pointTable{}
	}
	if d.design.MaxCost > 0 {
		columns = slices.Concat(d.filled(d.ratioColumn(), tableColumn{header: "simulated/LQR", cell: d.simulatedRatioCell}), columns)
	}
	table := d.pointTable(d.resultColumn(), columns)
	table.Class, table.Legends = "dense", []string{d.countsLegend()}
	return table
}

// verdicts is the table of stability and cost.
func (d *data) verdicts() pointTable {
	table := d.pointTable(verdictColumn, d.figureColumns())
	table.Legends = []string{d.placeLegend(), lawLegend(d.design), d.costLegend(), d.growthLegend()}
	if d.noise.present() {
		table.Class = "dense"
	}
	least, known := d.leastP()
	first := slices.IndexFunc(d.points, func(p *point) bool { return p.Row.P >= least })
	switch {
	case !known || first < 0:
	case underBudget(d.design):
		table.Rows[first].Above = "edge of stability, " + show.Slots(least*float64(d.design.Sensors))
	default:
		table.Rows[first].Above = "edge of stability, p = " + show.Threshold(&least)
	}
	return table
}

func (d *data) gain() pageTable {
	law := "The control is u = +KCx, where C is diagonal and random: its entry is 1/p for a state that is read at this step, and 0 for the others. "
	if d.limited() {
		law += "It is then clipped. "
	}
	name, where := "K", "The run's design.npz has K in full."
	if d.ownGains() {
		name = fmt.Sprintf("K_%d", d.featured.Plan.Index)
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
	if d.beyondDesign() { // The rounding was tried on the ideal loop.
		remark = "It is rounded here."
	}
	return pageTable{law + remark + " " + where, rows}
}

// origins say how the run was made.
func (d *data) origins() []fact {
	s, start := d.run.Settings, "one start read from a file"
	switch s.X0 {
	case system.ZeroStart:
		start = "x = 0"
	case system.CommonStart:
		start = fmt.Sprintf("one Gaussian start of deviation %v", s.X0Std)
	case system.RandomStart:
		start = fmt.Sprintf("their own Gaussian starts of deviation %v", s.X0Std)
	}
	size := fmt.Sprintf("%s of %s", show.Count(s.Trajectories, "trajectory", "trajectories"), d.clock.span(s.Steps))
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
	if d.beyondDesign() {
		return append(facts, fact{"the paper", citation + "; its theorems do not cover " + verdict.BeyondAnalysis(s)})
	}
	return append(facts, theoryFacts(d.design)...)
}
