package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// heatMaps lists the heat maps over the two settings with the most values: one for each combination of the other
// settings, or none if that makes too many.
func (s studyPlots) heatMaps() (plots []func() *figure) {
	if len(s.Settings) < 2 {
		return nil
	}
	bySize := view.Indices(len(s.Settings))
	slices.SortStableFunc(bySize, func(i, j int) int { return len(s.Settings[j].Values) - len(s.Settings[i].Values) })
	x, y := bySize[0], bySize[1]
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
func (s studyPlots) heatMap(x, y int, groups []*view.Group, number int) *figure {
	const mostRows, rowLetters = 8, 12
	f := s.newPanels(numbered("heat-map", number), "Over "+s.Settings[x].Name+" and "+s.Settings[y].Name,
		"Each panel's colours span the range in its title, on a logarithmic scale if that is over tenfold.")
	f.noteIf(len(s.Replicates) > 0, "A cell is the mean over the replicates that have the figure.")
	f.noteIf(len(s.Settings) > 2, "It is for %s.", strings.Join(s.Describe(groups[0], x, y), ", "))
	for _, m := range s.plotted {
		var cells heat
		for _, g := range groups {
			v := g.Pool(m)
			cell := heatCell{at: xy{float64(g.Places[x]), float64(g.Places[y])}, value: v.Seen}
			if m.Kind.IsChance() && v.Seen == 0 {
				cell.value, cell.atMost = v.High, true
			}
			cells = append(cells, cell)
		}
		title := m.Label(s.Shared)
		if e := cells.extent(); e.seen {
			title += fmt.Sprintf(", %s to %s", show.Short(e.low), show.Short(e.high))
		}
		p := f.panel(title, s.Settings[x].Name, s.Settings[y].Name)
		horizontalCategories(s.Settings[x], &p.X)
		categoryAxis(s.Settings[y], &p.Y, mostRows, rowLetters)
		p.Add(cells)
	}
	for i, name := range []string{"highest", "", "", "", "lowest"} {
		f.key.Add(name, zone{colour: heatColour(1 - float64(i)/4)})
	}
	f.addKeyIf(s.plotsChances(), "none seen: upper limit", zone{colour: paleBlue})
	f.key.Add("no figure, or no bound", zone{colour: faint})
	return f
}

// heat draws a heat map, whose cells are one unit square.
type heat []heatCell

type heatCell struct {
	at    xy
	value float64
	// atMost says that the value is only an upper limit.
	atMost bool
}

func (h heat) extent() (e extent) {
	for _, cell := range h {
		if !cell.atMost {
			e.include(cell.value)
		}
	}
	return e
}

// heatColour returns the colour of a value that lies a given share of the way up a heat map's range.
func heatColour(share float64) color.NRGBA {
	const levels = 256
	return shade(int(share*(levels-1)), levels)
}

// share returns how far up the extent a value lies, from 0 to 1. A wide extent has a logarithmic scale.
func (e extent) share(v float64) float64 {
	switch {
	case e.high == e.low:
		return 0.5
	case e.low > 0 && e.high > linearSpan*e.low:
		return (math.Log(v) - math.Log(e.low)) / (math.Log(e.high) - math.Log(e.low))
	}
	return (v - e.low) / (e.high - e.low)
}

// Plot colours the cells, and writes their values in them if every one fits.
func (h heat) Plot(c draw.Canvas, p *plot.Plot) {
	const half, darkUpTo, padding = 0.5, 0.55, 2
	e := h.extent()
	style := text.Style{Font: sans(8), XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: p.TextHandler}
	fits := true
	for _, cell := range h {
		switch {
		case cell.atMost:
			c.SetColor(paleBlue)
		case view.Finite(cell.value):
			c.SetColor(heatColour(e.share(cell.value)))
		default:
			c.SetColor(faint)
		}
		x, y := cell.at.x, cell.at.y
		frame := vg.Rectangle{Min: place(c, p, xy{x - half, y - half}), Max: place(c, p, xy{x + half, y + half})}
		c.Fill(frame.Path())
		fits = fits && style.Width(cell.label())+padding <= frame.Size().X && style.Font.Size+padding <= frame.Size().Y
	}
	if !fits {
		return
	}
	for _, cell := range h {
		style.Color = black
		if !cell.atMost && view.Finite(cell.value) && e.share(cell.value) < darkUpTo {
			style.Color = color.White
		}
		c.FillText(style, place(c, p, cell.at), cell.label())
	}
}

func (cell heatCell) label() string {
	switch {
	case math.IsNaN(cell.value):
		return show.Missing
	case cell.atMost:
		return "<" + show.Plain(show.RoundUp(cell.value, 2))
	case math.IsInf(cell.value, 1):
		return view.Unbounded
	}
	return show.Short(cell.value)
}
