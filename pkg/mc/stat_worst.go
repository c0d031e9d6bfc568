package mc

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/wire"
)

// Values of Spec.Rows.
const (
	AllRows = 0
	NoRows  = -1
	// MaxWorstRows is the most that it may ask for.
	MaxWorstRows = 100_000
)

// Row is one trajectory's entries of a Result. Those that the model does not record are 0.
type Row struct {
	Trajectory              int
	Log10Final, Log10Peak   float64
	SettleStep              int32
	SensorReads             int64
	Cost, InputPeak, Margin float64
	Log10Path               []float64
}

// worseFirst orders by margin, then by cost, then by the last ‖x‖².
func worseFirst(a, b Row) int {
	return cmp.Or(cmp.Compare(a.Margin, b.Margin), cmp.Compare(b.Cost, a.Cost), cmp.Compare(b.Log10Final, a.Log10Final),
		cmp.Compare(a.Trajectory, b.Trajectory))
}

// worstRows holds the worst of all that it has seen. They are in order, and no more than most, after trim.
type worstRows struct {
	most int
	rows []Row
	full bool // rows[most−1] is the best that may yet be kept
}

// recordWorst takes each group's rows once the other statistics have written them.
func recordWorst(r *recorder) statistic {
	m, out := r.model, r.result
	if m.rows <= AllRows {
		return statistic{}
	}
	worst := &worstRows{most: m.rows}
	out.Stats.worst = worst
	return statistic{end: func() {
		for l := range r.count {
			row := out.row(l, r.horizon.Rows())
			row.Trajectory = r.first + r.done + l
			if worst.wants(row) {
				row.Log10Path = slices.Clone(row.Log10Path)
				worst.rows = append(worst.rows, row)
			}
		}
		if len(worst.rows) >= 2*worst.most || r.done+r.count == r.total {
			worst.trim()
		}
	}}
}

// row returns a trajectory's entries. Its path, which has the given length, shares the result's storage.
func (res *Result) row(i, length int) Row {
	entry := func(column []float64) float64 {
		if len(column) == 0 {
			return 0
		}
		return column[i]
	}
	row := Row{
		Log10Final: res.Log10Final[i], Log10Peak: res.Log10Peak[i], SettleStep: res.SettleStep[i], SensorReads: res.SensorReads[i],
		Cost: entry(res.Cost), InputPeak: entry(res.InputPeak), Margin: entry(res.Margin),
	}
	if len(res.Log10Paths) > 0 {
		row.Log10Path = res.Log10Paths[i*length:][:length]
	}
	return row
}

func (w *worstRows) wants(row Row) bool { return !w.full || worseFirst(row, w.rows[w.most-1]) < 0 }

func (w *worstRows) trim() {
	slices.SortFunc(w.rows, worseFirst)
	w.full = len(w.rows) >= w.most
	w.rows = w.rows[:min(len(w.rows), w.most)]
}

func (w *worstRows) merge(other *worstRows) {
	before := len(w.rows)
	for _, row := range other.rows {
		if w.wants(row) {
			w.rows = append(w.rows, row)
		}
	}
	if len(w.rows) > before {
		w.trim()
	}
}

func (w *worstRows) write(to *wire.Writer) {
	to.Int(w.most)
	to.Int(len(w.rows))
	for _, row := range w.rows {
		to.Int(row.Trajectory)
		to.Int(int(row.SettleStep))
		to.Int(int(row.SensorReads))
		for _, v := range []float64{row.Log10Final, row.Log10Peak, row.Cost, row.InputPeak, row.Margin} {
			to.Float(v)
		}
		to.Floats(row.Log10Path)
	}
}

func readWorstRows(r *wire.Reader) *worstRows {
	const leastRowBytes = 5 * wire.FloatBytes
	w := &worstRows{most: r.Int()}
	for range r.Length(leastRowBytes) {
		row := Row{
			Trajectory: r.Int(), SettleStep: int32(r.Int()), SensorReads: int64(r.Int()),
			Log10Final: r.Float(), Log10Peak: r.Float(), Cost: r.Float(), InputPeak: r.Float(), Margin: r.Float(), Log10Path: r.Floats(),
		}
		r.Require(!math.IsNaN(row.Margin) && (len(w.rows) == 0 || len(row.Log10Path) == len(w.rows[0].Log10Path)))
		w.rows = append(w.rows, row)
	}
	w.full = len(w.rows) == w.most
	r.Require(w.most >= 1 && len(w.rows) <= w.most && slices.IsSortedFunc(w.rows, worseFirst))
	return w
}

// Worst returns the rows that a positive Spec.Rows asks for, the worst first: that is, by the least margin if there are
// requirements, else by the largest cost under noise, else by the largest last ‖x‖². The caller must not change them.
func (s *Stats) Worst() []Row {
	if s.worst == nil {
		return nil
	}
	return s.worst.rows
}
