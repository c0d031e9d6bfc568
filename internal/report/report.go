package report

import (
	"io"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/page"
	"github.com/fewstates/fewstates/internal/report/plot"
	"github.com/fewstates/fewstates/internal/report/text"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/pkg/store"
)

// Ready returns the reason why a run cannot be reported on, or nil if it can.
func Ready(run *store.Run) error {
	_, err := answer.Read(run)
	return err
}

// Write replaces a run's page and its plots.
func Write(run *store.Run) error { return page.WriteRun(run) }

// Print writes a row for each point of a run, then the answer, and then where the files are.
func Print(w io.Writer, run *store.Run) error {
	r, err := view.Read(run)
	if err != nil {
		return err
	}
	return text.Run(w, r)
}

// Designed is a design with its answer, and the plant and noise that it was made for.
type Designed = text.Designed

// PrintDesign writes a design's figures, gain and answer. export names the file that holds the design, or is empty.
func PrintDesign(out *strings.Builder, made Designed, export string) { text.Design(out, made, export) }

// Sized is the design for one kind of plant at some number of nodes.
type Sized = text.Sized

// PrintSizes compares the designs for one kind of plant at several sizes.
func PrintSizes(out *strings.Builder, sizes []Sized) { text.Sizes(out, sizes) }

// Study is a finished study, loaded for its report.
type Study view.Study

// LoadStudy reads a study's cases. It holds only one case's run in memory at a time.
func LoadStudy(stored *store.Study) (*Study, error) {
	s, err := view.ReadStudy(stored)
	return (*Study)(s), err
}

// Write replaces the study's page and its plots.
func (s *Study) Write() error { return page.WriteStudy((*view.Study)(s)) }

// Print writes a row for each group of replicates, then the study's answer, and then where the files are.
func (s *Study) Print(w io.Writer) error { return text.Study(w, (*view.Study)(s)) }

// Comparison is several finished runs, loaded to be set side by side.
type Comparison view.Comparison

// Compare reads the runs. It fails if one of them cannot be reported on.
func Compare(runs []*store.Run) (*Comparison, error) {
	c, err := view.Compare(runs)
	return (*Comparison)(c), err
}

// Write replaces the comparison's page and its plot.
func (c *Comparison) Write(to *store.Comparison) error {
	return page.WriteComparison((*view.Comparison)(c), to)
}

// Print writes how the runs differ, the answer of each, and which one wins.
func (c *Comparison) Print(w io.Writer, to *store.Comparison) error {
	return text.Comparison(w, (*view.Comparison)(c), to.ReportPath())
}

// Replay is one trajectory of a run, computed again from its seed.
type Replay view.Replay

// Print writes a row for each step, and whether the trajectory met each requirement.
func (r *Replay) Print(w io.Writer) error { return text.Replay(w, (*view.Replay)(r)) }

// WritePlot adds the trajectory's plot to the run's plots, and returns the path of its PNG.
func (r *Replay) WritePlot() (string, error) {
	images, err := plot.Replay((*view.Replay)(r))
	if err != nil {
		return "", err
	}
	return r.Run.PlotPath(images[0].Name + ".png"), r.Run.WritePlots(plot.Files(images))
}
