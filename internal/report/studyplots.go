package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/show"
)

func (s *Study) plots() (plots []func() *figure) {
	if len(s.plotted()) == 0 {
		return nil
	}
	for i := range s.settings {
		for number, some := range inFigures(s.seriesAlong(i)) {
			plots = append(plots, func() *figure { return s.against(i, some, number) })
		}
	}
	return append(plots, s.heatMaps()...)
}

// mostFigures is how many figures the series along one setting, or the heat maps, are spread over.
const mostFigures = 4

// inFigures deals series out to figures, as many to each as have a colour of their own unless that takes too many.
func inFigures(all [][]*group) [][][]*group {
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
func (s *Study) plotted() []measure {
	var drawn, changing []measure
	for _, m := range s.measures {
		var means extent
		cells := map[string]bool{}
		for _, g := range s.groups {
			means.include(g.pool(m).seen)
			cells[g.cell(m)] = true
		}
		delete(cells, show.Missing)
		if !means.seen || m.kind == answerP {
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
	return changing[:min(mostPanels, len(changing))]
}

func (s *Study) plotsChances() bool {
	return slices.ContainsFunc(s.plotted(), func(m measure) bool { return m.kind.isChance() })
}

// newPanels begins a figure with a panel for each plotted measure.
func (s *Study) newPanels(name, title, caption string) *figure {
	f := newFigure(name, title, caption)
	f.abreast = 2
	if len(s.plotted()) < len(s.measures) {
		f.caption += " The table has more figures."
	}
	return f
}

// categoryAxis spaces a setting's values evenly, and names as many as fit.
func (own setting) categoryAxis(axis *plot.Axis, mostTicks, length int) {
	axis.Min, axis.Max = -0.5, float64(len(own.values))-0.5
	var ticks plot.ConstantTicks
	for i := 0; i < len(own.values); i += (len(own.values) + mostTicks - 1) / mostTicks {
		label := own.label(i, length)
		if own.numbers != nil && !own.isSeed() {
			label = show.Short(own.numbers[i])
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

func (own setting) horizontalCategories(axis *plot.Axis) {
	own.categoryAxis(axis, mostCategories, panelLetters/min(mostCategories, len(own.values)))
}

// ordered reports whether a line from each value to the next means something.
func (own setting) ordered() bool { return own.numbers != nil && !own.isSeed() }

// axis returns where each value lies, for series i of n. They stand side by side.
func (own setting) axis(axis *plot.Axis) func(place, i, n int) float64 {
	if !own.ordered() {
		own.horizontalCategories(axis)
		return func(place, i, n int) float64 { return float64(place) + dodge*offset(i, n) }
	}
	transform := anyAxis(axis, own.numbers)
	width := orderedDodge * (axis.Max - axis.Min)
	return func(place, i, n int) float64 { return transform(own.numbers[place]) + width*offset(i, n) }
}

// offset spreads n series evenly between −½ and ½.
func offset(i, n int) float64 { return (float64(i)+0.5)/float64(n) - 0.5 }

// seriesAlong splits the groups into those that differ only in the given settings.
func (s *Study) seriesAlong(along ...int) (all [][]*group) {
	index := map[string]int{}
	for _, g := range s.groups {
		others := slices.Clone(g.places)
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
func (s *Study) against(along int, some [][]*group, number int) *figure {
	own, title := s.settings[along], "Against "+s.settings[along].name
	if number > 0 {
		title += ", continued"
	}
	f := s.newPanels(numbered("against-"+fileWord(own.name), number), title, s.barsMeaning())
	if len(some) > 1 {
		f.caption += " The series stand a little apart, so that none hides another."
	}
	keyed := spread(indices(len(some)), mostPanels)
	if len(keyed) < len(some) {
		f.caption += fmt.Sprintf(" The key names %d of the %d series, and the colours of the rest lie between.", len(keyed), len(some))
	}
	for _, i := range keyed {
		if words := s.describe(some[i][0], along); len(words) > 0 {
			f.addKeyLines(words, styleOf(i, len(some)))
		}
	}
	var drawn estimateKinds
	anyLacking := false
	for _, m := range s.plotted() {
		p := f.panel(m.label(s.shared), own.name, "")
		position := own.axis(&p.X)
		lines := make([]estimates, len(some))
		for i, groups := range some {
			lines[i] = estimates{style: styleOf(i, len(some)), joined: own.ordered()}
			for _, g := range groups {
				v := g.pool(m)
				e := estimate{x: position(g.places[along], i, len(some)), interval: v.interval, doubted: v.found < g.cases}
				lines[i].points = append(lines[i].points, e)
			}
		}
		drawn.add(drawEstimates(p, lines, m.kind.isChance()))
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
			if usable(e.seen) {
				continue
			}
			if math.IsNaN(top) {
				top = topRow(&p.Y)
			}
			marks.points = append(marks.points, xy{e.x, top})
		}
		p.Add(marks)
	}
	return usable(top)
}

func (s *Study) barsMeaning() string {
	switch {
	case len(s.replicates) > 0:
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

// heatMaps are over the two settings with the most values. There is one for each combination of the others,
// unless that makes too many.
func (s *Study) heatMaps() (plots []func() *figure) {
	if len(s.settings) < 2 {
		return nil
	}
	order := indices(len(s.settings))
	slices.SortStableFunc(order, func(i, j int) int { return len(s.settings[j].values) - len(s.settings[i].values) })
	x, y := order[0], order[1]
	layers := s.seriesAlong(x, y)
	if len(layers) > mostFigures {
		return nil
	}
	for number, groups := range layers {
		plots = append(plots, func() *figure { return s.heatMap(x, y, groups, number) })
	}
	return plots
}

// heatMap shows every measure for groups that differ only in two settings.
func (s *Study) heatMap(x, y int, groups []*group, number int) *figure {
	const mostRows, rowLetters = 8, 12
	f := s.newPanels(numbered("heat-map", number), fmt.Sprintf("Over %s and %s", s.settings[x].name, s.settings[y].name),
		"Each panel's colours span the range in its title, on a logarithmic scale if that is over tenfold.")
	if len(s.replicates) > 0 {
		f.caption += " A cell is the mean over the replicates that have the figure."
	}
	if len(s.settings) > 2 {
		f.caption += " It is for " + strings.Join(s.describe(groups[0], x, y), ", ") + "."
	}
	for _, m := range s.plotted() {
		var cells heat
		for _, g := range groups {
			v := g.pool(m)
			cell := heatCell{at: xy{float64(g.places[x]), float64(g.places[y])}, value: v.seen}
			if m.kind.isChance() && v.seen == 0 {
				cell.value, cell.atMost = v.high, true
			}
			cells = append(cells, cell)
		}
		title := m.label(s.shared)
		if e := cells.extent(); e.seen {
			title += fmt.Sprintf(", %s to %s", show.Short(e.low), show.Short(e.high))
		}
		p := f.panel(title, s.settings[x].name, s.settings[y].name)
		s.settings[x].horizontalCategories(&p.X)
		s.settings[y].categoryAxis(&p.Y, mostRows, rowLetters)
		p.Add(cells)
	}
	for i, name := range []string{"highest", "", "", "", "lowest"} {
		f.key.Add(name, zone{colour: heatColour(1 - float64(i)/4)})
	}
	if s.plotsChances() {
		f.key.Add("none seen: upper limit", zone{colour: paleBlue})
	}
	f.key.Add("no figure, or no bound", zone{colour: faint})
	return f
}
