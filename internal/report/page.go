package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

//go:embed page.html
var pageTemplate string

type page struct {
	Plant, Headline, Explanation    string
	Warnings, Notes                 []string
	Facts, Origins                  []fact
	Adaptive, Scaled, Ratios, Noisy bool
	CostLegend, LevelPaths          string
	Verdicts                        []pageVerdict
	Figures                         []pageFigure
	Gain, Probabilities             pageTable
	Command                         string
}

// Columns counts those of the table of verdicts.
func (p *page) Columns() int {
	const always = 8
	columns := always
	for _, shown := range []bool{p.Scaled, p.Ratios, p.Noisy && p.Ratios, p.Noisy, p.Noisy} { // mean p, cost/LQR, exact cost, simulated cost, input rms
		if shown {
			columns++
		}
	}
	return columns
}

type pageVerdict struct {
	Cells    cells
	Standing standing
	// Above is the threshold, if it lies between this point and the one before.
	Above string
}

type pageFigure struct {
	Title, Caption string
	Image          template.URL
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
	plots := d.plots()
	drawings := make([]drawing, len(plots))
	var p *page
	var working await.Group
	for i, compose := range plots {
		working.Go(func() (err error) {
			drawings[i], err = compose().render()
			return err
		})
	}
	working.Go(func() (err error) {
		p, err = d.page()
		return err
	})
	if err := working.Wait(); err != nil {
		return err
	}
	files := map[string][]byte{}
	for _, drawn := range drawings {
		files[drawn.figure.name+".svg"] = drawn.svg
		files[drawn.figure.name+".png"] = drawn.png
		// The URL is safe: base64 cannot leave its attribute, and an SVG in an img runs nothing.
		image := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(drawn.svg))
		p.Figures = append(p.Figures, pageFigure{drawn.figure.title, drawn.figure.caption, image})
	}
	var text bytes.Buffer
	if err := template.Must(template.New("page").Parse(pageTemplate)).Execute(&text, p); err != nil {
		return err
	}
	return run.WriteReport(text.Bytes(), files)
}

// plots lists the figures in the page's order, which begins with those that a budget is read from.
func (d *data) plots() []func() *figure {
	var plots []func() *figure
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
func (d *data) page() (*page, error) {
	remarks, err := d.remarks(fullLayout)
	if err != nil {
		return nil, err
	}
	p := &page{
		Plant: inert(d.run.Settings.Plant), Facts: d.facts(), Origins: d.origins(), Verdicts: d.verdicts(),
		Adaptive: d.run.Settings.Adaptive, Scaled: d.scaled(), Ratios: d.hasRatios(), Noisy: d.noise.present(),
		CostLegend: d.costLegend(), LevelPaths: levelPaths,
		Notes: remarks, Gain: d.gain(), Command: shellLine(d.run.Command),
	}
	p.Headline, p.Explanation = d.answer()
	if len(d.run.Sources) > 0 {
		p.Facts = slices.Insert(p.Facts, 0, fact{"source", inert(strings.Join(d.run.Sources, ", "))})
	}
	for _, note := range d.run.Notes() {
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
	return p, nil
}

// IsWarning reports whether a notice means that the whole answer is likely to be for the wrong plant.
func IsWarning(n notice.Notice) bool { return n.Code == notice.SampledTwice }

func (d *data) verdicts() []pageVerdict {
	rows := make([]pageVerdict, len(d.points))
	for i, p := range d.points {
		rows[i] = pageVerdict{Cells: d.cells(p), Standing: p.standing}
	}
	least, known := d.leastP()
	first := slices.IndexFunc(d.points, func(p *point) bool { return p.row.P >= least })
	if known && first >= 0 {
		rows[first].Above = "exact threshold, p = " + threshold(&least)
	}
	return rows
}

func (d *data) gain() pageTable {
	const law = "The control is u = +KCx, where C is diagonal and random: its entry is 1/p for a state that is read at this step, and 0 for the others. "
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
	if d.noise.present() {
		start += ", under " + d.noise.words()
	}
	if s.RecordEvery > 1 {
		start += fmt.Sprintf("; recorded every %d steps", s.RecordEvery)
	}
	return append([]fact{
		{"simulation", fmt.Sprintf("%s at each point, from %s; seed %d", size, start, s.Seed)},
		{"run", fmt.Sprintf("%s, %s kernel, fewstates %s", d.run.RunID, d.run.Kernel, d.run.Build.Version)},
	}, theoryFacts(d.design, citation)...)
}
