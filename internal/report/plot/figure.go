package plot

import (
	"bytes"
	"cmp"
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
	"github.com/fewstates/fewstates/internal/show"
)

// figure is a grid of panels, with its key to the right so that it hides no data.
type figure struct {
	name, title, caption string
	panels               []*plot.Plot
	key                  plot.Legend
	// mostColumns is the most panels that stand side by side, if fewer than usual.
	mostColumns int
	// keyLines counts those of the entries that have several, which may need more height than the panels.
	keyLines int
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

func (f *figure) addKeyIfDrawn(name string, s series) {
	if s.extent().seen {
		f.key.Add(name, s)
	}
}

// addKeyLines adds an entry of several lines.
func (f *figure) addKeyLines(lines []string, s series) {
	for i, line := range lines {
		if i == 0 {
			f.key.Add(show.Shorten(line, keyLetters), s)
		} else {
			f.key.Add(show.Shorten(line, keyLetters))
		}
	}
	f.keyLines += len(lines)
}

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

// columns is how many panels stand side by side.
func columns(panels int) int {
	if panels == 4 {
		return 2
	}
	return min(panels, 3)
}

const (
	figureWidth = 750
	keyWidth    = 160 // with room for a browser that falls back on a wider font
	keyLetters  = 26
)

func (f *figure) columns() int {
	if f.mostColumns > 0 {
		return min(f.mostColumns, len(f.panels))
	}
	return columns(len(f.panels))
}

func (f *figure) rows() int { return (len(f.panels) + f.columns() - 1) / f.columns() }

func (f *figure) height() vg.Length {
	const keyLine, otherKeyLines = 15, 5
	ofKey := keyLine * (f.keyLines + otherKeyLines)
	switch {
	case len(f.panels) == 1:
		return vg.Length(max(ofKey, 345))
	case f.mostColumns > 0:
		return vg.Length(max(ofKey, 225, 186*f.rows()))
	}
	return vg.Length(max(ofKey, 225, 156*f.rows()))
}

func (f *figure) draw(c draw.Canvas) {
	area := draw.Crop(c, 6, -keyWidth-12, 6, -8)
	tiles := draw.Tiles{Rows: f.rows(), Cols: f.columns(), PadX: 14, PadY: 10}
	for i, p := range f.panels {
		p.Draw(tiles.At(area, i%tiles.Cols, i/tiles.Cols))
	}
	f.key.Draw(draw.Crop(c, figureWidth-keyWidth, 0, 0, -14))
}

// Image is a finished figure, in both of its formats.
type Image struct {
	Name           string // that of its files, less the extension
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

// svgFont cannot match in a user's text, whose quotes are escaped.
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
	return svgFont.ReplaceAll(out.Bytes(), []byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`)), err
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

// gridPanel adds panel i of n, labelling only the axes on the outside of the grid.
func (f *figure) gridPanel(i, n int, title, x, y string) *plot.Plot {
	if i%columns(n) != 0 {
		y = " "
	}
	if i < n-columns(n) {
		x = " "
	}
	p := f.panel(title, x, y)
	p.Add(gridLines{})
	return p
}
