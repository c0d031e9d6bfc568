package sweep

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// writeTables derives the tables from the ledgers, holding one point in memory at a time.
func (j *job) writeTables(a *analysis) error {
	return writeTable(j, "summary.parquet", func(summary func([]store.SummaryRow) error) error {
		return writeTable(j, "curves.parquet", func(curves func([]store.CurveRow) error) error {
			return writeTable(j, "states.parquet", func(states func([]store.StateRow) error) error {
				for _, point := range j.manifest.Points {
					p, err := j.tabulate(point, a)
					if err != nil {
						return err
					}
					rows := p.curves()
					if err := errors.Join(summary([]store.SummaryRow{p.summary(rows)}), curves(rows), states(p.states(a.means))); err != nil {
						return err
					}
				}
				return nil
			})
		})
	})
}

func writeTable[T any](j *job, name string, fill func(add func([]T) error) error) error {
	return j.dir.Write(name, func(sink io.Writer) error {
		w, err := table.NewWriter(sink, table.Fields[T](), 1<<17)
		if err != nil {
			return err
		}
		return cmp.Or(fill(func(rows []T) error { return table.Append(w, rows) }), w.Close())
	})
}

// pointTables is everything known about one point.
type pointTables struct {
	*job
	pointAnalysis
	point        store.Point
	p            []float64
	stats, split *mc.Stats
}

func (j *job) tabulate(point store.Point, a *analysis) (*pointTables, error) {
	p := &pointTables{job: j, pointAnalysis: a.points[point.Index], point: point, p: j.manifest.Probabilities(point)}
	for _, t := range tracksAt(j.Settings, point) {
		ledger, err := j.dir.Ledger(t.Track)
		if err != nil {
			return nil, err
		}
		stats, err := ledger.Stats()
		if err != nil || stats.Count() != t.total {
			return nil, errors.Join(errors.New("the journal changed while the sweep ran"), err)
		}
		if t.Split {
			p.split = stats
		} else {
			p.stats = stats
		}
	}
	return p, nil
}

// defined turns NaN into NULL. A logarithm may be −Inf.
func defined(v float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return &v
}

func finite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return defined(v)
}

func step(k int) *int32 {
	if k < 0 {
		return nil
	}
	return new(int32(k))
}

func (p *pointTables) summary(curves []store.CurveRow) store.SummaryRow {
	growth, growthError := p.stats.PathGrowth()
	row := store.SummaryRow{
		RunID: p.manifest.RunID, Plant: p.Settings.Plant, States: int32(len(p.p)), Method: string(p.manifest.Design.Method),
		Point: int32(p.point.Index), P: p.point.P, Trajectories: int64(p.stats.Count()),
		ExpectedSensors: sum(p.p), MeanSensors: p.stats.MeanSensors(),
		Bound: finite(p.bound), ExactGrowth: p.growth, MSStable: p.stable, MeetsRate: p.meetsRate,
		PathGrowth: finite(growth), PathGrowthStderr: finite(growthError),
		UntrustedFrom: step(slices.IndexFunc(curves, func(c store.CurveRow) bool { return !c.MeanTrusted })),
		SettleQ50:     step(p.stats.SettleStep(0.5)), SettleQ95: step(p.stats.SettleStep(0.95)),
	}
	if p.Design.Weights != nil {
		row.ExpectedSensors = simd.Dot(p.Design.Weights, p.p)
	}
	if p.Settings.Adaptive {
		row.Scale = &p.point.Scale
	}
	row.Verdict = judge(row, p.Settings.Steps, verdict.StepsToForget(p.manifest.Design))
	return row
}

func (p *pointTables) curves() []store.CurveRow {
	rows := make([]store.CurveRow, p.Settings.Steps+1)
	common := p.study.x0 != nil
	noiseless := common && !slices.ContainsFunc(p.p, func(v float64) bool { return v > 0 && v < 1 })
	start, believed := p.log10Start(), true
	for k := range rows {
		e, quantiles := p.stats.MeanSquare(k), p.stats.Log10Quantiles(k, 0.05, 0.5, 0.95)
		row := store.CurveRow{
			RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k),
			Log10MeanSq: defined(e.Log10Mean), RelStderr: finite(e.RelativeError), ESS: finite(e.EffectiveSize),
			Log10Q05: defined(quantiles[0]), Log10Q50: defined(quantiles[1]), Log10Q95: defined(quantiles[2]),
		}
		if e.Mean >= 0x1p-1022 || math.IsInf(e.Log10Mean, -1) {
			row.MeanSq = finite(e.Mean)
		}
		if p.curve != nil {
			row.Log10Exact = defined(p.curve[k])
		}
		if !p.Settings.Observer { // The bound ignores the estimate's transient.
			if row.Log10Bound = &start; k > 0 {
				row.Log10Bound = defined(start + float64(k)*math.Log10(p.bound))
			}
		}
		if p.split != nil {
			split := p.split.MeanSquare(k)
			row.Log10Split, row.SplitRelStderr = defined(split.Log10Mean), finite(split.RelativeError)
		}
		believed = believed && (noiseless || common && k == 0 || trusted(e, row.Log10Exact))
		row.MeanTrusted = believed
		rows[k] = row
	}
	return rows
}

// log10Start returns log₁₀ E‖x₀‖².
func (p *pointTables) log10Start() float64 {
	x0 := p.study.x0
	if x0 == nil {
		return math.Log10(float64(len(p.p))) + 2*math.Log10(p.Settings.X0Std)
	}
	size := linalg.MaxAbs(x0)
	return 2 * (math.Log10(size) + math.Log10(linalg.Norm(linalg.Wrap(1, len(x0), x0).Scaled(1/size).Data)))
}

func (p *pointTables) states(means [][]float64) []store.StateRow {
	rows := make([]store.StateRow, 0, (p.Settings.Steps+1)*len(p.Settings.Track))
	for k := range p.Settings.Steps + 1 {
		for t, state := range p.Settings.Track {
			mean, deviation := p.stats.Tracked(k, t)
			row := store.StateRow{
				RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k), State: int32(state),
				Mean: finite(mean), Std: finite(deviation),
			}
			if names := p.manifest.Design.StateNames; state < len(names) {
				row.Name = &names[state]
			}
			if means != nil {
				row.ExactMean = finite(means[k][t])
			}
			rows = append(rows, row)
		}
	}
	return rows
}
