package report

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"
)

func (s *study) plots() (plots []func() *figure) {
	if len(s.plotted()) == 0 {
		return nil
	}
	for i := range s.settings {
		plots = append(plots, func() *figure { return s.against(i) })
	}
	if len(s.settings) >= 2 {
		plots = append(plots, s.heatMap)
	}
	return plots
}

// plotted returns the measures that get a panel: those with something to draw, less any that is the same everywhere.
func (s *study) plotted() []measure {
	var drawn, changing []measure
	for _, m := range s.measures {
		var means extent
		cells := map[string]bool{}
		for _, g := range s.groups {
			means.include(g.pool(m).seen)
			cells[g.cell(m)] = true
		}
		delete(cells, missing)
		if !means.seen || m.kind == comparedP {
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

func (s *study) plotsChances() bool {
	return slices.ContainsFunc(s.plotted(), func(m measure) bool { return m.kind.isChance() })
}

// newPanels begins a figure with a panel for each plotted measure.
func (s *study) newPanels(name, title, caption string) *figure {
	f := newFigure(name, title, caption)
	f.abreast = 2
	f.caption += " " + s.whereCompared()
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
		label := shorten(own.values[i], length)
		if own.numbers != nil && !own.isSeed() {
			label = short(own.numbers[i])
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
)

func (own setting) horizontalCategories(axis *plot.Axis) {
	own.categoryAxis(axis, mostCategories, panelLetters/min(mostCategories, len(own.values)))
}

// ordered reports whether a line from each value to the next means something.
func (own setting) ordered() bool { return own.numbers != nil && !own.isSeed() }

// axis returns where each value lies, for series i of n.
func (own setting) axis(axis *plot.Axis) func(place, i, n int) float64 {
	if !own.ordered() {
		own.horizontalCategories(axis)
		return func(place, i, n int) float64 { return float64(place) + dodge*((float64(i)+0.5)/float64(n)-0.5) }
	}
	transform := anyAxis(axis, own.numbers)
	return func(place, _, _ int) float64 { return transform(own.numbers[place]) }
}

// seriesAlong splits the groups into those that differ only in one setting.
func (s *study) seriesAlong(along int) (all [][]*group) {
	index := map[string]int{}
	for _, g := range s.groups {
		key := fmt.Sprint(g.places[:along], g.places[along+1:])
		if _, seen := index[key]; !seen {
			index[key] = len(all)
			all = append(all, nil)
		}
		all[index[key]] = append(all[index[key]], g)
	}
	return all
}

// against plots every measure against one setting, with a series for each combination of the others.
func (s *study) against(along int) *figure {
	own, all := s.settings[along], s.seriesAlong(along)
	f := s.newPanels("against-"+fileWord(own.name), "Against "+own.name, s.barsMeaning())
	shown := spread(all, len(palette))
	if len(shown) < len(all) {
		f.caption += fmt.Sprintf(" These are %d of the %d combinations of the other settings.", len(shown), len(all))
	}
	for i, groups := range shown {
		if words := s.describe(groups[0], along); len(words) > 0 {
			f.addKeyLines(words, styleOf(i, len(shown)))
		}
	}
	var drawn estimateKinds
	for _, m := range s.plotted() {
		p := f.panel(m.label(), own.name, "")
		position := own.axis(&p.X)
		lines := make([]estimates, len(shown))
		for i, groups := range shown {
			lines[i] = estimates{style: styleOf(i, len(shown)), joined: own.ordered()}
			for _, g := range groups {
				v := g.pool(m)
				lines[i].points = append(lines[i].points, estimate{x: position(g.places[along], i, len(shown)), chance: v.chance, doubted: v.found < g.cases})
			}
		}
		drawn.add(drawEstimates(p, lines, m.kind.isChance()))
	}
	drawn.addKey(f, "only some replicates")
	return f
}

func (s *study) barsMeaning() string {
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

// heatMap shows every measure over the two settings with the most values, with any others at their first.
func (s *study) heatMap() *figure {
	const mostRows, rowLetters = 8, 12
	order := indices(len(s.settings))
	slices.SortStableFunc(order, func(i, j int) int { return len(s.settings[j].values) - len(s.settings[i].values) })
	x, y, others := order[0], order[1], order[2:]
	groups := slices.DeleteFunc(slices.Clone(s.groups), func(g *group) bool {
		return slices.ContainsFunc(others, func(i int) bool { return g.places[i] != 0 })
	})
	f := s.newPanels("heat-map", fmt.Sprintf("Over %s and %s", s.settings[x].name, s.settings[y].name),
		"Each panel's colours span the range in its title, on a logarithmic scale if that is over tenfold.")
	if len(s.replicates) > 0 {
		f.caption += " A cell is the mean over the replicates that have the figure."
	}
	if len(others) > 0 && len(groups) > 0 {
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
		title := m.label()
		if e := cells.extent(); e.seen {
			title += fmt.Sprintf(", %s to %s", short(e.low), short(e.high))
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
