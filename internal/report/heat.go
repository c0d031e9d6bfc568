package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fewstates/fewstates/internal/show"
)

// heat is a map of cells of unit size.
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

// heatColour is that of a share of the range.
func heatColour(share float64) color.NRGBA {
	const levels = 256
	return shade(int(share*(levels-1)), levels)
}

// share returns how far up the extent a value lies.
func (e extent) share(v float64) float64 {
	switch {
	case e.high == e.low:
		return 0.5
	case e.low > 0 && e.high > linearSpan*e.low:
		return (math.Log(v) - math.Log(e.low)) / (math.Log(e.high) - math.Log(e.low))
	}
	return (v - e.low) / (e.high - e.low)
}

// Plot writes the values in the cells if all of them fit.
func (h heat) Plot(c draw.Canvas, p *plot.Plot) {
	const half, darkUpTo, padding = 0.5, 0.55, 2
	e := h.extent()
	style := text.Style{Font: sans(8), XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: p.TextHandler}
	frameOf := func(cell heatCell) vg.Rectangle {
		return vg.Rectangle{Min: place(c, p, xy{cell.at.x - half, cell.at.y - half}), Max: place(c, p, xy{cell.at.x + half, cell.at.y + half})}
	}
	fits := true
	for _, cell := range h {
		switch {
		case cell.atMost:
			c.SetColor(paleBlue)
		case usable(cell.value):
			c.SetColor(heatColour(e.share(cell.value)))
		default:
			c.SetColor(faint)
		}
		frame := frameOf(cell)
		c.Fill(frame.Path())
		fits = fits && style.Width(cell.label())+padding <= frame.Size().X && style.Font.Size+padding <= frame.Size().Y
	}
	if !fits {
		return
	}
	for _, cell := range h {
		style.Color = black
		if !cell.atMost && usable(cell.value) && e.share(cell.value) < darkUpTo {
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
		return unbounded
	}
	return show.Short(cell.value)
}
