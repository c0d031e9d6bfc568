package plot

import (
	"fmt"
	"math"
	"slices"
	"strings"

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

// inFigures deals series out to figures, as many to each as have a colour of their own unless that takes too many.
func inFigures(all [][]*view.Group) [][][]*view.Group {
	figures := min(mostFigures, (len(all)+len(palette)-1)/len(palette))
	return slices.Collect(slices.Chunk(all, (len(all)+figures-1)/figures))
}

// numbered sets the later figures of a kind apart from the first.
func numbered(name string, number int) string {
	if number == 0 {
		return name
	}
	return fmt.Sprintf("%s-%d", name, number+1)
}

// plotted returns the measures that get a panel: those with something to draw, less any that is the same everywhere.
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

// newPanels begins a figure with a panel for each plotted measure.
func (s studyPlots) newPanels(name, title, caption string) *figure {
	f := newFigure(name, title, caption)
	f.mostColumns = 2
	if len(s.plotted) < len(s.Measures) {
		f.caption += " The table has more figures."
	}
	return f
}

// categoryAxis spaces a setting's values evenly, and names as many as fit.
func categoryAxis(setting view.Setting, axis *plot.Axis, mostTicks, length int) {
	axis.Min, axis.Max = -0.5, float64(len(setting.Values))-0.5
	var ticks plot.ConstantTicks
	for i := 0; i < len(setting.Values); i += (len(setting.Values) + mostTicks - 1) / mostTicks {
		label := setting.Label(i, length)
		if setting.Numbers != nil && !setting.IsSeed() {
			label = show.Short(setting.Numbers[i])
		}
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
	}
	axis.Tick.Marker = ticks
}

const (
	// mostCategories is how many values can be named under a panel, whose width is that of panelLetters.
	mostCategories, panelLetters = 6, 44
	// dodge is the share of a category's width over which its series stand side by side.
	dodge = 0.4
	// orderedDodge is that share of a whole axis of numbers.
	orderedDodge = 0.04
)

func horizontalCategories(setting view.Setting, axis *plot.Axis) {
	categoryAxis(setting, axis, mostCategories, panelLetters/min(mostCategories, len(setting.Values)))
}

// ordered reports whether a line from each value to the next means something.
func ordered(setting view.Setting) bool { return setting.Numbers != nil && !setting.IsSeed() }

// settingAxis returns where each value lies, for series i of n. They stand side by side.
func settingAxis(setting view.Setting, axis *plot.Axis) func(place, i, n int) float64 {
	if !ordered(setting) {
		horizontalCategories(setting, axis)
		return func(place, i, n int) float64 { return float64(place) + dodge*offset(i, n) }
	}
	transform := anyAxis(axis, setting.Numbers)
	width := orderedDodge * (axis.Max - axis.Min)
	return func(place, i, n int) float64 { return transform(setting.Numbers[place]) + width*offset(i, n) }
}

// offset spreads n series evenly between −½ and ½.
func offset(i, n int) float64 { return (float64(i)+0.5)/float64(n) - 0.5 }

// seriesAlong splits the groups into those that differ only in the given settings.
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

// against plots every measure against one setting, with a series for each of some combinations of the others.
func (s studyPlots) against(along int, some [][]*view.Group, number int) *figure {
	setting, title := s.Settings[along], "Against "+s.Settings[along].Name
	if number > 0 {
		title += ", continued"
	}
	f := s.newPanels(numbered("against-"+fileWord(setting.Name), number), title, s.barsMeaning())
	if len(some) > 1 {
		f.caption += " The series stand a little apart, so that none hides another."
	}
	keyed := view.Spread(view.Indices(len(some)), view.MostPanels)
	if len(keyed) < len(some) {
		f.caption += fmt.Sprintf(" The key names %d of the %d series, and the colours of the rest lie between.", len(keyed), len(some))
	}
	for _, i := range keyed {
		if words := s.Describe(some[i][0], along); len(words) > 0 {
			f.addKeyLines(words, styleOf(i, len(some)))
		}
	}
	var drawn estimateKinds
	anyLacking := false
	for _, m := range s.plotted {
		p := f.panel(m.Label(s.Shared), setting.Name, "")
		position := settingAxis(setting, &p.X)
		lines := make([]estimates, len(some))
		for i, groups := range some {
			lines[i] = estimates{style: styleOf(i, len(some)), joined: ordered(setting)}
			for _, g := range groups {
				v := g.Pool(m)
				e := estimate{x: position(g.Places[along], i, len(some)), Interval: v.Interval, doubted: v.Found < g.Cases}
				lines[i].points = append(lines[i].points, e)
			}
		}
		drawn.add(drawEstimates(p, lines, m.Kind.IsChance()))
		anyLacking = markLacking(p, lines) || anyLacking
	}
	drawn.addKey(f, "only some replicates")
	if anyLacking {
		f.key.Add("no figure, or no bound", series{colour: black, shape: cross})
	}
	return f
}

// markLacking puts a cross at the top of a panel for each estimate that has no height, and reports whether there is one.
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
		return "Marks are means over the replicates. Bars reach one standard deviation to either side, and may be smaller than their marks."
	case s.plotsChances():
		return "Each mark is one case. The bars of a probability are its 95% interval."
	}
	return "Each mark is one case."
}

// fileWord keeps a name from study.json from meaning anything in a path.
func fileWord(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '-'
	}, name)
}
