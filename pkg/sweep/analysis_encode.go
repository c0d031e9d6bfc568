package sweep

import (
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/notice"
)

// analysisLayout begins an encoded analysis. The first layout began with 0 or 1. An interrupted study may hold one of
// those in its journal, which is then found again.
const analysisLayout = 2

// partialAnalysis holds the figures that are known of the first points. Analysing fills in the rest.
func partialAnalysis(figures map[int]pointAnalysis) *analysis {
	a := &analysis{points: make([]pointAnalysis, len(figures))}
	for point := range a.points {
		a.points[point] = figures[point]
	}
	return a
}

// byPoint returns the figures that take long to find.
func (a *analysis) byPoint() map[int]pointAnalysis {
	figures := map[int]pointAnalysis{}
	for i, p := range a.points {
		figures[i] = pointAnalysis{bound: p.bound, growth: p.growth, cost: p.cost, curve: p.curve}
	}
	return figures
}

func (a *analysis) encode() []byte {
	var w wire.Writer
	w.Int(analysisLayout)
	w.Bool(a.whole)
	w.Int(len(a.notices))
	for _, n := range a.notices {
		w.Bytes([]byte(n.Code))
		w.Bytes([]byte(n.Text))
	}
	w.Int(len(a.points))
	for _, p := range a.points {
		for _, figure := range []*float64{p.bound, p.growth, p.cost, p.tail, p.longRun.growth, p.longRun.stderr} {
			writeOptional(&w, figure, w.Float)
		}
		w.Int(int(p.longRun.trend))
		writeOptional(&w, p.stable, w.Bool)
		writeOptional(&w, p.meetsRate, w.Bool)
		w.Floats(p.curve)
		w.Int(len(p.means))
		for _, means := range p.means {
			w.Floats(means)
		}
	}
	return w.Seal()
}

// decodeAnalysis returns an empty analysis for data that is missing, damaged or of another layout.
func decodeAnalysis(data []byte) *analysis {
	r := wire.Open(data)
	r.Require(r.Int() == analysisLayout)
	a := &analysis{whole: r.Bool()}
	for range r.Length(1) {
		a.notices = append(a.notices, notice.Notice{Code: notice.Code(r.Bytes()), Text: string(r.Bytes())})
	}
	for range r.Length(1) {
		p := pointAnalysis{
			bound: readOptional(r, r.Float), growth: readOptional(r, r.Float), cost: readOptional(r, r.Float),
			tail:    readOptional(r, r.Float),
			longRun: longRun{readOptional(r, r.Float), readOptional(r, r.Float), verdict.Trend(r.Int())},
			stable:  readOptional(r, r.Bool), meetsRate: readOptional(r, r.Bool),
		}
		if curve := r.Floats(); len(curve) > 0 {
			p.curve = curve
		}
		for range r.Length(1) {
			p.means = append(p.means, r.Floats())
		}
		a.points = append(a.points, p)
	}
	if r.Close() != nil {
		return new(analysis)
	}
	return a
}

func writeOptional[T bool | float64](w *wire.Writer, v *T, write func(T)) {
	w.Bool(v != nil)
	if v != nil {
		write(*v)
	}
}

func readOptional[T bool | float64](r *wire.Reader, read func() T) *T {
	if !r.Bool() {
		return nil
	}
	return new(read())
}
