package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fewstates/fewstates/internal/report/view"
)

// These plotters differ from gonum's in leaving gaps at missing values, and in never stretching an axis.

// The Okabe–Ito colours stay distinct under colour blindness. Each series also has its own dash or shape.
var (
	black     = color.NRGBA{0, 0, 0, 255}
	grey      = color.NRGBA{110, 110, 110, 255}
	faint     = color.NRGBA{232, 232, 232, 255}
	blue      = color.NRGBA{0, 114, 178, 255}
	paleBlue  = color.NRGBA{188, 222, 242, 255}
	paleRed   = color.NRGBA{251, 227, 220, 255}
	paleAmber = color.NRGBA{253, 243, 215, 255}
	vermilion = color.NRGBA{213, 94, 0, 255}
	pink      = color.NRGBA{204, 121, 167, 255}
	green     = color.NRGBA{0, 158, 115, 255}
)

var dashed, dotted = []vg.Length{5, 3}, []vg.Length{1.5, 2.5}

// shade runs through the viridis colours, short of the yellow that vanishes on white. Lightness alone orders them.
func shade(i, n int) color.NRGBA {
	stops := [][3]float64{{68, 1, 84}, {65, 68, 135}, {42, 120, 142}, {34, 168, 132}, {122, 209, 81}, {200, 205, 30}}
	whole, part := math.Modf(float64(i) / float64(max(1, n-1)) * 4.999)
	mix := func(c int) uint8 { return uint8((1-part)*stops[int(whole)][c] + part*stops[int(whole)+1][c]) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

type xy struct{ x, y float64 }

// gap breaks a line.
var gap = xy{math.NaN(), math.NaN()}

// place returns a point on the canvas. Far values are pulled in, to keep the clipping accurate.
func place(c draw.Canvas, p *plot.Plot, at xy) vg.Point {
	return vg.Point{X: c.X(max(-50, min(50, p.X.Norm(at.x)))), Y: c.Y(max(-1e3, min(1e3, p.Y.Norm(at.y))))}
}

type shape int

const (
	noShape shape = iota
	dot
	ring
	triangle
	hollowTriangle
	square
	cross
	upperLimit
)

// series is a line through points, marks on them, or both.
type series struct {
	points []xy
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
	shape  shape
}

// extent is that of the series' heights.
func (s series) extent() (e extent) {
	for _, at := range s.points {
		e.include(at.y)
	}
	return e
}

func (s series) style() draw.LineStyle {
	return draw.LineStyle{Color: s.colour, Width: s.width, Dashes: s.dashes}
}

func (s series) mark(c *draw.Canvas, at vg.Point) {
	if s.shape == noShape || !c.Contains(at) {
		return
	}
	const r = 2.7
	style, outline := draw.GlyphStyle{Color: s.colour, Radius: r}, draw.LineStyle{Color: s.colour, Width: 1.1}
	c.SetColor(s.colour)
	switch s.shape {
	case dot:
		draw.CircleGlyph{}.DrawGlyph(c, style, at)
	case ring:
		draw.CircleGlyph{}.DrawGlyph(c, style, at)
		c.SetColor(color.White)
		draw.CircleGlyph{}.DrawGlyph(c, draw.GlyphStyle{Color: color.White, Radius: r - 1}, at)
	case triangle:
		draw.PyramidGlyph{}.DrawGlyph(c, draw.GlyphStyle{Color: s.colour, Radius: r + 0.8}, at)
	case hollowTriangle:
		draw.PyramidGlyph{}.DrawGlyph(c, draw.GlyphStyle{Color: s.colour, Radius: r + 1.4}, at)
		c.SetColor(color.White)
		draw.PyramidGlyph{}.DrawGlyph(c, draw.GlyphStyle{Color: color.White, Radius: r - 0.6}, at)
	case square:
		draw.BoxGlyph{}.DrawGlyph(c, style, at)
	case cross:
		c.StrokeLine2(outline, at.X-r, at.Y-r, at.X+r, at.Y+r)
		c.StrokeLine2(outline, at.X-r, at.Y+r, at.X+r, at.Y-r)
	case upperLimit: // An arrow hangs from a bar.
		tip := at.Y - 3*r
		c.StrokeLine2(outline, at.X-r, at.Y, at.X+r, at.Y)
		c.StrokeLine2(outline, at.X, at.Y, at.X, tip)
		c.StrokeLines(outline, []vg.Point{{X: at.X - r, Y: tip + r}, {X: at.X, Y: tip}, {X: at.X + r, Y: tip + r}})
	}
}

func (s series) Plot(c draw.Canvas, p *plot.Plot) {
	runs := [][]vg.Point{nil}
	for _, point := range s.points {
		if !view.Finite(point.x) || !view.Finite(point.y) {
			runs = append(runs, nil)
			continue
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], place(c, p, point))
	}
	for _, run := range runs {
		if s.width > 0 && len(run) > 1 {
			c.StrokeLines(s.style(), c.ClipLinesXY(run)...)
		}
		for _, at := range run {
			s.mark(&c, at)
		}
	}
}

func (s series) Thumbnail(c *draw.Canvas) {
	if s.width > 0 {
		c.StrokeLine2(s.style(), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
	}
	at := c.Center()
	if s.shape == upperLimit {
		at.Y = (at.Y + c.Max.Y) / 2
	}
	s.mark(c, at)
}

// rule is a straight line across a panel whose axes are set.
func rule(p *plot.Plot, vertical bool, at float64, colour color.NRGBA, dashes []vg.Length) series {
	s := series{points: []xy{{p.X.Min, at}, {p.X.Max, at}}, colour: colour, width: 1, dashes: dashes}
	if vertical {
		s.points = []xy{{at, p.Y.Min}, {at, p.Y.Max}}
	}
	p.Add(s)
	return s
}

// zone shades a panel from its left edge up to a value.
type zone struct {
	to     float64
	colour color.NRGBA
}

func (z zone) Plot(c draw.Canvas, p *plot.Plot) {
	c.Max.X = c.X(p.X.Norm(z.to))
	z.Thumbnail(&c)
}

func (z zone) Thumbnail(c *draw.Canvas) {
	c.SetColor(z.colour)
	c.Fill(c.Path())
}

// band fills between two curves. An edge at −Inf runs off the bottom.
type band struct{ lower, upper []xy }

func (b band) Plot(c draw.Canvas, p *plot.Plot) {
	var top, bottom []vg.Point
	for i, high := range b.upper {
		low := b.lower[i]
		if !math.IsNaN(low.y) && !math.IsNaN(high.y) {
			top = append(top, place(c, p, high))
			bottom = append(bottom, place(c, p, low))
		}
	}
	for i := len(bottom) - 1; i >= 0; i-- {
		top = append(top, bottom[i])
	}
	if len(top) > 2 {
		c.FillPolygon(paleBlue, c.ClipPolygonXY(top))
	}
}

func (band) Thumbnail(c *draw.Canvas) {
	c.SetColor(paleBlue)
	c.Fill(c.Path())
}

// boxes fills rectangles given by opposite corners, each at least large enough to see.
type boxes [][2]xy

func (b boxes) Plot(c draw.Canvas, p *plot.Plot) {
	var path vg.Path
	for _, corners := range b {
		r := vg.Rectangle{Min: place(c, p, corners[0]), Max: place(c, p, corners[1])}
		grow := vg.Point{X: max(0, 1.2-r.Size().X) / 2, Y: max(0, 1.6-r.Size().Y) / 2}
		path = append(path, vg.Rectangle{Min: r.Min.Sub(grow), Max: r.Max.Add(grow)}.Path()...)
	}
	if len(path) > 0 {
		c.SetColor(blue)
		c.Fill(path)
	}
}

func (boxes) Thumbnail(c *draw.Canvas) {
	c.SetColor(blue)
	c.Fill(draw.Crop(*c, 7, -7, 1, -1).Path())
}

type gridLines struct{}

func (gridLines) Plot(c draw.Canvas, p *plot.Plot) {
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		y := c.Y(p.Y.Norm(tick.Value))
		c.StrokeLine2(draw.LineStyle{Color: faint, Width: 0.6}, c.Min.X, y, c.Max.X, y)
	}
}

// alone returns the points of a line that have no neighbour, and so would not be drawn.
func alone(line []xy) (points []xy) {
	drawn := func(i int) bool { return i >= 0 && i < len(line) && view.Finite(line[i].y) }
	for i, at := range line {
		if drawn(i) && !drawn(i-1) && !drawn(i+1) {
			points = append(points, at)
		}
	}
	return points
}
