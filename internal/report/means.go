package report

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// means is what a point's curves say about its estimates of the mean square.
type means struct {
	// exact says that the exact curve is there to take over where the sample mean becomes unreliable.
	exact bool
	split bool
	// splitError is the largest relative standard error of splitting, and rough says that some step's cannot be relied on.
	splitError float64
	rough      bool
}

// roughSplit reports whether a step has a splitting estimate that cannot be relied on, by the rules for a sample mean.
func roughSplit(r store.CurveRow) bool {
	if r.Log10Split == nil || math.IsInf(*r.Log10Split, -1) {
		return false
	}
	relative := value(r.SplitRelStderr)
	return !(relative <= verdict.LargestError) || r.Log10Exact != nil && !verdict.Near(*r.Log10Split, relative, *r.Log10Exact)
}

// see takes the rows in order.
func (p *point) see(r store.CurveRow) {
	if from := p.Row.UntrustedFrom; from != nil && r.Step == *from {
		p.means.exact = r.Log10Exact != nil
	}
	if r.Log10Split == nil {
		return
	}
	p.means.split = true
	p.means.rough = p.means.rough || roughSplit(r)
	if r.SplitRelStderr != nil {
		p.means.splitError = max(p.means.splitError, *r.SplitRelStderr)
	}
}

func (p *point) unreliable() bool { return p.Row.UntrustedFrom != nil }

func (p *point) meanCell() string {
	if p.unreliable() {
		return fmt.Sprintf("unreliable from step %d", *p.Row.UntrustedFrom)
	}
	return "ok"
}

func (p *point) splitCell() string {
	if !p.means.split {
		return show.Missing
	}
	cell := fmt.Sprintf("%.0f%%", math.Ceil(100*p.means.splitError))
	if p.means.rough {
		cell += doubted
	}
	return cell
}

func (d *data) countPoints(is func(*point) bool) (n int) {
	for _, p := range d.points {
		if is(p) {
			n++
		}
	}
	return n
}

func (p *point) isSplit() bool { return p.means.split }

// splitWhere says at how many points splitting ran.
func (d *data) splitWhere() string {
	split := d.countPoints((*point).isSplit)
	if split == len(d.points) {
		return "Splitting, which seeks out the rare paths, ran at every point."
	}
	return fmt.Sprintf("Splitting, which seeks out the rare paths, ran at %d of the %d points.", split, len(d.points))
}

// meanRemarks explain the columns of the sample mean and of splitting, and say what to use.
func (d *data) meanRemarks() (remarks []string) {
	split := d.anyPoint((*point).isSplit)
	if d.anyPoint((*point).unreliable) {
		exact := d.anyPoint(func(p *point) bool { return p.means.exact })
		remarks = append(remarks, "Where the sample mean of ‖x‖² is unreliable, rare paths carry the true mean, and the sample has too few of them. "+
			betterMean(exact, split)+" The verdicts and quantiles are not affected.")
	}
	if !split {
		return remarks
	}
	remark := d.splitWhere() + " The column split is the largest relative standard error of its estimate of the mean of ‖x‖², over the steps."
	if d.anyPoint(func(p *point) bool { return p.means.rough }) {
		remark += " One marked * is rough: at some step that error cannot be believed, and the estimate may be well off."
	}
	return append(remarks, remark)
}

func betterMean(exact, split bool) string {
	switch {
	case exact && split:
		return "Use log10_exact in curves.parquet, or log10_split."
	case exact:
		return "Use log10_exact in curves.parquet, or repeat the command with --splitting, which adds log10_split to this run."
	case split:
		return "In curves.parquet, use log10_split where split_rel_stderr is small."
	}
	return "Repeat the command with --splitting, which adds to this run, and use log10_split."
}
