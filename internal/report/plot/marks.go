package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fewstates/fewstates/internal/report/view"
)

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

// shade returns colour i of n along the viridis scale, short of the yellow that vanishes on white. The colours grow
// lighter with i, so they can be read in greyscale.
func shade(i, n int) color.NRGBA {
	stops := [][3]float64{{68, 1, 84}, {65, 68, 135}, {42, 120, 142}, {34, 168, 132}, {122, 209, 81}, {200, 205, 30}}
	whole, part := math.Modf(float64(i) / float64(max(1, n-1)) * 4.999)
	mix := func(c int) uint8 { return uint8((1-part)*stops[int(whole)][c] + part*stops[int(whole)+1][c]) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

type xy struct{ x, y float64 }

// keptIf returns a value if it is to be drawn, and otherwise NaN.
func keptIf(drawn bool, v float64) float64 {
	if !drawn {
		return math.NaN()
	}
	return v
}

// gap is a point that breaks the line through its neighbours.
var gap = xy{math.NaN(), math.NaN()}

// place converts a point from a panel's coordinates to the canvas's. A point far outside the panel is pulled in, to
// keep the clipping accurate.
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

// extent returns the range of the series' y values.
func (s series) extent() (e extent) {
	for _, at := range s.points {
		e.include(at.y)
	}
	return e
}

// through returns a series in the same style through other points.
func (s series) through(points []xy) series {
	s.points = points
	return s
}

func (s series) style() draw.LineStyle {
	return draw.LineStyle{Color: s.colour, Width: s.width, Dashes: s.dashes}
}

func (s series) mark(c *draw.Canvas, at vg.Point) {
	if s.shape == noShape || !c.Contains(at) {
		return
	}
	const r = 2.7
	glyph := func(g draw.GlyphDrawer, colour color.Color, radius vg.Length) {
		c.SetColor(colour)
		g.DrawGlyph(c, draw.GlyphStyle{Color: colour, Radius: radius}, at)
	}
	outline := draw.LineStyle{Color: s.colour, Width: 1.1}
	switch s.shape {
	case dot:
		glyph(draw.CircleGlyph{}, s.colour, r)
	case ring:
		glyph(draw.CircleGlyph{}, s.colour, r)
		glyph(draw.CircleGlyph{}, color.White, r-1)
	case triangle:
		glyph(draw.PyramidGlyph{}, s.colour, r+0.8)
	case hollowTriangle:
		glyph(draw.PyramidGlyph{}, s.colour, r+1.4)
		glyph(draw.PyramidGlyph{}, color.White, r-0.6)
	case square:
		glyph(draw.BoxGlyph{}, s.colour, r)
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

// rule draws a horizontal or vertical line across a panel whose axes are already set, and returns it for the key.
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
	slices.Reverse(bottom)
	if len(top) > 1 {
		c.FillPolygon(paleBlue, c.ClipPolygonXY(append(top, bottom...)))
	}
}

func (band) Thumbnail(c *draw.Canvas) { zone{colour: paleBlue}.Thumbnail(c) }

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

// gridLines draws a faint horizontal line at each tick of the vertical axis.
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
