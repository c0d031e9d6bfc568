package report

import (
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

//go:embed page.html
var pageTemplate string

type page struct {
	Plant, Answer string
	Facts         [][2]string
	Table         [][]string
	Notes         []string
	Figures       []pageFigure
}

type pageFigure struct {
	Title, Caption string
	Image          template.URL
}

func pagePath(run *store.Run) string { return filepath.Join(run.Dir, "report.html") }

// Write replaces report.html and plots/.
func Write(run *store.Run) error {
	d, err := load(run)
	if err != nil {
		return err
	}
	figures := []*figure{d.meanSquare(), d.quantiles(), d.growth(), d.settling()}
	if len(run.Settings.Track) > 0 {
		figures = append(figures, d.trackedStates())
	}
	if figures = append(figures, d.raster()); run.Settings.Adaptive {
		figures = append(figures, d.probabilities())
	}
	plots, scratch := filepath.Join(run.Dir, "plots"), filepath.Join(run.Dir, "journal")
	for _, dir := range []string{plots, scratch} {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
	}
	p := page{
		Plant: run.Settings.Plant, Answer: Answer(run.Design), Facts: d.facts(), Table: d.table(),
		Notes: slices.Concat(d.advice(), run.Design.Notices, run.Notices), Figures: make([]pageFigure, len(figures)),
	}
	var drawing errgroup.Group
	for i, f := range figures {
		drawing.Go(func() error {
			svg, err := f.svg()
			if err != nil {
				return err
			}
			// The URL is safe: base64 of our own drawing, which holds none of the user's text.
			p.Figures[i] = pageFigure{f.title, f.caption, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))}
			drawing.Go(func() error { return atomicfile.WriteBytes(filepath.Join(plots, f.name+".svg"), scratch, svg) })
			png, err := f.png()
			if err != nil {
				return err
			}
			return atomicfile.WriteBytes(filepath.Join(plots, f.name+".png"), scratch, png)
		})
	}
	if err := drawing.Wait(); err != nil {
		return err
	}
	return atomicfile.Write(pagePath(run), scratch, func(w io.Writer) error {
		return template.Must(template.New("page").Parse(pageTemplate)).Execute(w, p)
	})
}

func (d *data) facts() [][2]string {
	s, start := d.Settings, "one start read from a file"
	switch s.X0 {
	case "common":
		start = fmt.Sprintf("one Gaussian start of deviation %v", s.X0Std)
	case "random":
		start = fmt.Sprintf("their own Gaussian starts of deviation %v", s.X0Std)
	}
	return append(Facts(d.Design),
		[2]string{"simulation", fmt.Sprintf("%d trajectories of %d steps at each point, from %s; seed %d", s.Trajectories, s.Steps, start, s.Seed)},
		[2]string{"run", fmt.Sprintf("%s, %s kernel; the gain K is in design.npz", d.RunID, d.Kernel)})
}

// Facts lists a design's figures with their meanings.
func Facts(d design.Summary) [][2]string {
	inputs := fmt.Sprintf("%d inputs", d.Inputs)
	if d.Inputs == 1 {
		inputs = "1 input"
	}
	facts := [][2]string{
		{"plant", fmt.Sprintf("%d states, %s; spectral radius %s, a_n = %s", d.States, inputs, short(d.RhoOpen), Number(d.AN))},
		{"gain", fmt.Sprintf("%s, u = +Kx; A+BK has spectral radius %s and norm %s", d.Method, short(d.RhoClosed), short(d.NormClosed))},
	}
	if d.RhoObserver != nil {
		facts = append(facts, [2]string{"observer", "the states read are those of a Luenberger estimate, whose error has spectral radius " + Number(d.RhoObserver)})
	}
	if d.Gamma != nil {
		facts = append(facts, [2]string{"p*", Threshold(d.PStar) + ": the paper's theorem certifies every uniform p from here up"})
	}
	if d.PExact != nil && *d.PExact > 0 {
		facts = append(facts, [2]string{"exact threshold", Threshold(d.PExact) + ": with this gain, a uniform p works if and only if it is at least this"})
	}
	if d.Adaptive {
		facts = append(facts, [2]string{"expected cost", short(d.ExpectedSensors) + " a step: the sum of each state's weight times its probability"})
	}
	return facts
}
