package plot

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// studyPlots composes the figures of a study.
type studyPlots struct {
	*view.Study
	plotted []view.Measure // those that get a panel in every figure
}

// Study draws a study's measures against each setting that it varies, and then as heat maps over two settings.
func Study(study *view.Study) ([]Image, error) {
	s := studyPlots{study, plottedMeasures(study)}
	if len(s.plotted) == 0 {
		return nil, nil
	}
	var figures []func() *figure
	for i := range s.Settings {
		for number, some := range inFigures(s.seriesAlong(i)) {
			figures = append(figures, func() *figure { return s.against(i, some, number) })
		}
	}
	return render(append(figures, s.heatMaps()...)...)
}

// mostFigures is how many figures the series along one setting, or the heat maps, are spread over.
const mostFigures = 4

// inFigures divides series among figures, so that each series in a figure has a colour of its own, unless that would
// take more than mostFigures.
func inFigures(all [][]*view.Group) [][][]*view.Group {
	figures := min(mostFigures, (len(all)+len(palette)-1)/len(palette))
	return slices.Collect(slices.Chunk(all, (len(all)+figures-1)/figures))
}

// unsafeInPath matches whatever in a setting's name, which is read from study.json, might have a meaning in a path.
var unsafeInPath = regexp.MustCompile(`[^a-zA-Z0-9]`)

// numbered returns the name of a figure's file, with a suffix for all but the first figure of its kind.
func numbered(name string, number int) string {
	if number == 0 {
		return name
	}
	return fmt.Sprintf("%s-%d", name, number+1)
}

// plottedMeasures returns the measures that get a panel: those with something to draw. It leaves out any that is the
// same in every group, unless they all are.
func plottedMeasures(s *view.Study) []view.Measure {
	var drawn, changing []view.Measure
	for _, m := range s.Measures {
		var means extent
		cells := map[string]bool{}
		for _, g := range s.Groups {
			means.include(g.Pool(m).Seen)
			cells[g.Cell(m)] = true
		}
		delete(cells, show.Missing)
		if !means.seen || m.Kind == view.AnswerP {
			continue
		}
		drawn = append(drawn, m)
		if len(cells) > 1 {
			changing = append(changing, m)
		}
	}
	if len(changing) == 0 {
		changing = drawn
	}
	return changing[:min(view.MostPanels, len(changing))]
}

func (s studyPlots) plotsChances() bool {
	return slices.ContainsFunc(s.plotted, func(m view.Measure) bool { return m.Kind.IsChance() })
}

// newPanels begins a figure that is to have a panel for each plotted measure.
func (s studyPlots) newPanels(name, title, caption string) *figure {
	f := newFigure(name, title, caption)
	f.mostColumns = 2
	f.noteIf(len(s.plotted) < len(s.Measures), "The table has more figures.")
	return f
}

// categoryAxis spaces a setting's values evenly, and names as many as fit.
func categoryAxis(setting view.Setting, axis *plot.Axis, mostTicks, length int) {
	axis.Min, axis.Max = -0.5, float64(len(setting.Values))-0.5
	var ticks plot.ConstantTicks
	for i := 0; i < len(setting.Values); i += (len(setting.Values) + mostTicks - 1) / mostTicks {
		label := setting.Label(i, length)
		if isQuantity(setting) {
			label = show.Short(setting.Numbers[i])
		}
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
	}
	axis.Tick.Marker = ticks
}

const (
	// mostCategories is how many values can be named under a panel, and panelLetters how many letters span it.
	mostCategories, panelLetters = 6, 44
	// dodge is the share of a category's width over which its series stand side by side.
	dodge = 0.4
	// numericDodge is the share of a whole axis of numbers over which the series at one value stand.
	numericDodge = 0.04
)

func horizontalCategories(setting view.Setting, axis *plot.Axis) {
	categoryAxis(setting, axis, mostCategories, panelLetters/min(mostCategories, len(setting.Values)))
}

// isQuantity reports whether a setting's values measure something, so that a line through them has a meaning.
func isQuantity(setting view.Setting) bool {
	return setting.Numbers != nil && !view.IsSeed(setting.Name)
}

// settingAxis sets a horizontal axis to a setting's values. It returns a function that gives a value's coordinate for
// series i of n, which is offset a little so that the series do not hide one another.
func settingAxis(setting view.Setting, axis *plot.Axis) func(place, i, n int) float64 {
	if !isQuantity(setting) {
		horizontalCategories(setting, axis)
		return func(place, i, n int) float64 { return float64(place) + dodge*offset(i, n) }
	}
	transform := anyAxis(axis, setting.Numbers)
	width := numericDodge * (axis.Max - axis.Min)
	return func(place, i, n int) float64 { return transform(setting.Numbers[place]) + width*offset(i, n) }
}

// offset spreads n series evenly between −½ and ½.
func offset(i, n int) float64 { return (float64(i)+0.5)/float64(n) - 0.5 }

// seriesAlong divides the groups into series, within each of which they differ only in the given settings.
func (s studyPlots) seriesAlong(along ...int) (all [][]*view.Group) {
	index := map[string]int{}
	for _, g := range s.Groups {
		others := slices.Clone(g.Places)
		for _, i := range along {
			others[i] = 0
		}
		key := fmt.Sprint(others)
		if _, seen := index[key]; !seen {
			index[key] = len(all)
			all = append(all, nil)
		}
		all[index[key]] = append(all[index[key]], g)
	}
	return all
}

// against plots every measure against the setting with the index along. Each of the series holds the other settings
// fixed. number counts the figures that came before for this setting.
func (s studyPlots) against(along int, some [][]*view.Group, number int) *figure {
	setting, title := s.Settings[along], "Against "+s.Settings[along].Name
	if number > 0 {
		title += ", continued"
	}
	name := "against-" + unsafeInPath.ReplaceAllString(setting.Name, "-")
	f := s.newPanels(numbered(name, number), title, s.barsMeaning())
	f.noteIf(len(some) > 1, "The series stand a little apart, so that none hides another.")
	for _, i := range f.keyed(len(some), "series") {
		if words := s.Describe(some[i][0], along); len(words) > 0 {
			f.addKeyLines(styleOf(i, len(some)), words...)
		}
	}
	anyLacking := false
	for _, m := range s.plotted {
		p := f.panel(m.Label(s.Shared), setting.Name, "")
		position := settingAxis(setting, &p.X)
		lines := make([]estimates, len(some))
		for i, groups := range some {
			lines[i] = estimates{style: styleOf(i, len(some)), joined: isQuantity(setting)}
			for _, g := range groups {
				v, x := g.Pool(m), position(g.Places[along], i, len(some))
				lines[i].points = append(lines[i].points, estimate{x, v.Interval, v.Found < g.Cases})
			}
		}
		f.drawEstimates(p, lines, m.Kind.IsChance())
		anyLacking = markLacking(p, lines) || anyLacking
	}
	f.addEstimateKey("only some replicates")
	f.addKeyIf(anyLacking, "no figure, or no bound", series{colour: black, shape: cross})
	return f
}

// markLacking puts a cross at the top of a panel for each missing or infinite value, and reports whether there is one.
func markLacking(p *plot.Plot, lines []estimates) bool {
	top := math.NaN()
	for _, line := range lines {
		marks := series{colour: line.style.colour, shape: cross}
		for _, e := range line.points {
			if view.Finite(e.Seen) {
				continue
			}
			if math.IsNaN(top) {
				top = topRow(&p.Y)
			}
			marks.points = append(marks.points, xy{e.x, top})
		}
		p.Add(marks)
	}
	return view.Finite(top)
}

func (s studyPlots) barsMeaning() string {
	switch {
	case len(s.Replicates) > 0:
		return "Marks are means over the replicates. Bars reach one standard deviation to either side, " +
			"and may be smaller than their marks."
	case s.plotsChances():
		return "Each mark is one case. The bars of a probability are its 95% interval."
	}
	return "Each mark is one case."
}
