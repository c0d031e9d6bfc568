package plot

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"regexp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// figure is a grid of panels, with its key to the right so that it hides no data.
type figure struct {
	name, title, caption string
	panels               []*plot.Plot
	key                  plot.Legend
	mostColumns          int // caps the panels in a row, unless it is 0
	keyLines             int // counts the lines from addKeyLines, which may need more height than the panels
	// hasLimits and hasDoubts say that addEstimates drew an upper limit or a hollow mark, which the key must explain.
	hasLimits, hasDoubts bool
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newFigure(name, title, caption string) *figure {
	f := &figure{name: name, title: title, caption: caption, key: plot.NewLegend()}
	f.key.TextStyle.Font = sans(10)
	f.key.Top, f.key.Left = true, true
	f.key.Padding, f.key.ThumbnailWidth = 4, 22
	return f
}

// unseen returns a figure that is never drawn. Where panels would repeat one another's notes and key entries, all but
// one of them write those here.
func unseen() *figure { return newFigure("", "", "") }

// noteIf adds a sentence to the caption if it applies.
func (f *figure) noteIf(applies bool, format string, args ...any) {
	if applies {
		f.caption += " " + fmt.Sprintf(format, args...)
	}
}

func (f *figure) addKeyIf(drawn bool, name string, mark plot.Thumbnailer) {
	if drawn {
		f.key.Add(name, mark)
	}
}

func (f *figure) addKeyIfDrawn(name string, s series) { f.addKeyIf(s.extent().seen, name, s) }

// keyed picks those of n series that the key can name, and says in the caption if it leaves some out.
func (f *figure) keyed(n int, noun string) []int {
	keyed := view.Spread(view.Indices(n), view.MostPanels)
	f.noteIf(len(keyed) < n, "The key names %d of the %d %s, and the colours of the rest lie between.",
		len(keyed), n, noun)
	return keyed
}

// addKeyLines adds an entry to the key whose name may take several lines of text, with its mark beside the first.
func (f *figure) addKeyLines(mark plot.Thumbnailer, lines ...string) {
	f.key.Add(show.Shorten(lines[0], keyLetters), mark)
	for _, line := range lines[1:] {
		f.key.Add(show.Shorten(line, keyLetters))
	}
	f.keyLines += len(lines)
}

// panel adds an empty panel with a title and the labels of its axes.
func (f *figure) panel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font = sans(11)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(9.5)
		axis.Tick.Length, axis.Padding = 4, 4
		axis.Color, axis.Tick.Color = grey, grey
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	p.BackgroundColor = nil
	f.panels = append(f.panels, p)
	return p
}

// grid returns the rows and columns in which n panels stand. Unless the columns are capped, four make a square.
func (f *figure) grid(n int) (rows, columns int) {
	columns = min(n, cmp.Or(f.mostColumns, 3))
	if n == 4 && f.mostColumns == 0 {
		columns = 2
	}
	return (n + columns - 1) / columns, columns
}

const (
	figureWidth = 750
	keyWidth    = 160 // with some to spare for a browser that falls back on a wider font
	keyLetters  = 26
)

func (f *figure) height() vg.Length {
	const keyLine, otherKeyLines = 15, 5
	rows, _ := f.grid(len(f.panels))
	ofKey := keyLine * (f.keyLines + otherKeyLines)
	switch {
	case len(f.panels) == 1:
		return vg.Length(max(ofKey, 345))
	case f.mostColumns > 0:
		return vg.Length(max(ofKey, 225, 186*rows))
	}
	return vg.Length(max(ofKey, 225, 156*rows))
}

func (f *figure) draw(c draw.Canvas) {
	area := draw.Crop(c, 6, -keyWidth-12, 6, -8)
	rows, columns := f.grid(len(f.panels))
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 14, PadY: 10}
	for i, p := range f.panels {
		p.Draw(tiles.At(area, i%tiles.Cols, i/tiles.Cols))
	}
	f.key.Draw(draw.Crop(c, figureWidth-keyWidth, 0, 0, -14))
}

// Image is a finished figure, in both of its formats.
type Image struct {
	Name           string // the name of its files, less the extension
	Title, Caption string
	SVG, PNG       []byte
}

// Files returns the contents of the images' files, by name.
func Files(images []Image) map[string][]byte {
	files := map[string][]byte{}
	for _, drawn := range images {
		files[drawn.Name+".svg"] = drawn.SVG
		files[drawn.Name+".png"] = drawn.PNG
	}
	return files
}

// render composes and draws figures concurrently, and returns them in the order given.
func render(figures ...func() *figure) ([]Image, error) {
	images := make([]Image, len(figures))
	var working await.Group
	for i, compose := range figures {
		working.Go(func() error {
			f := compose()
			svg, svgErr := f.svg()
			png, pngErr := f.png()
			images[i] = Image{f.name, f.title, f.caption, svg, png}
			return cmp.Or(svgErr, pngErr)
		})
	}
	return images, working.Wait()
}

// svgFont matches the font of a text in an SVG. It cannot match within a user's text, whose quotes are escaped.
var svgFont = regexp.MustCompile(`style="font-family:[^;"]*`)

func (f *figure) svg() ([]byte, error) {
	canvas := vgsvg.New(figureWidth, f.height())
	c := draw.New(canvas)
	c.SetColor(color.White) // A PNG's canvas starts white.
	c.Fill(c.Path())
	f.draw(c)
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	// Arial and Helvetica have the same widths as the font that the layout was measured in.
	const fonts = `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`
	return svgFont.ReplaceAll(out.Bytes(), []byte(fonts)), err
}

func (f *figure) png() ([]byte, error) {
	const dpi = 96
	pixels := image.NewRGBA(image.Rect(0, 0, figureWidth*dpi/72, int(f.height())*dpi/72))
	canvas := vgimg.NewWith(vgimg.UseImage(pixels), vgimg.UseDPI(dpi))
	f.draw(draw.New(canvas))
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image())
	return out.Bytes(), err
}

// timePanel adds panel i of n that share a horizontal axis of time, from step 0 to the last. Only the axes on the
// outside of their grid are labelled.
func (f *figure) timePanel(i, n int, c view.Clock, last int, title, y string) *plot.Plot {
	p := f.panel(title, c.Label(), y)
	_, columns := f.grid(n)
	if i%columns != 0 {
		p.Y.Label.Text = " "
	}
	if i < n-columns {
		p.X.Label.Text = " "
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker = 0, c.At(float64(max(1, last))), timeTicks(c)
	if n > 1 {
		p.X.Tick.Marker = thinned(timeTicks(c))
	}
	p.Add(gridLines{})
	return p
}
