package sweep

import (
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// rows derives each point's rows from its ledgers, and shows them to seen.
func (j *job) rows(a *analysis, seen *remarks) iter.Seq2[store.PointRows, error] {
	return func(yield func(store.PointRows, error) bool) {
		for _, point := range j.manifest.Points {
			p, err := j.pointTables(a, point)
			if err == nil && p.needsSplitting() {
				p.split, err = j.statsOf(splitTrack(j.manifest.Settings, point))
			}
			if err != nil {
				yield(store.PointRows{}, err)
				return
			}
			rows := store.PointRows{Curves: p.curves(), States: p.states(), Worst: p.worst()}
			rows.Summary = p.summary(rows.Curves)
			rows.Requirements = p.requirements(rows.Summary)
			seen.see(p, rows)
			if !yield(rows, nil) {
				return
			}
		}
	}
}

// keep holds on to the statistics of the first points that are done, which spares reading them twice more.
func (j *job) keep(point store.Point, ledger *store.Ledger) (err error) {
	const mostKeptSteps, mostKeptRows = 2000, 100_000 // Each is some tens of megabytes.
	s, points := j.manifest.Settings, len(j.kept)+1
	if points*recordingOf(s).Rows() <= mostKeptSteps && points*max(0, s.KeptRows()) <= mostKeptRows {
		j.kept[point.Index], err = ledger.Stats()
	}
	return err
}

// pointTables reads all but a point's splitting.
func (j *job) pointTables(a *analysis, point store.Point) (p *pointTables, err error) {
	p = &pointTables{
		manifest: &j.manifest, noisy: j.system.Noisy(), law: j.system.Law, x0: j.system.X0, weights: j.request.weights,
		exact: a.points[point.Index], point: point, p: j.manifest.Probabilities(point),
	}
	if p.required, err = requirement.Of(&j.manifest); err != nil {
		return nil, err
	}
	if p.stats = j.kept[point.Index]; p.stats == nil {
		p.stats, err = j.statsOf(plainTrack(j.manifest.Settings, point))
	}
	return p, err
}

// statsOf reads a track that is done.
func (j *job) statsOf(t *track) (*mc.Stats, error) {
	ledger, err := j.out.Ledger(t.point, t.split)
	if err != nil {
		return nil, err
	}
	if !t.done(ledger) {
		return nil, errors.New("the journal changed while the sweep ran")
	}
	return ledger.Stats()
}

// pointTables is everything known about one point.
type pointTables struct {
	manifest     *store.Manifest
	noisy        bool
	law          sampling.Law
	x0, weights  []float64
	required     []mc.Requirement
	exact        pointAnalysis
	point        store.Point
	p            []float64
	stats, split *mc.Stats
}

func recordingOf(s store.Settings) sampling.Recording {
	return sampling.Recording{Steps: s.Steps, Every: s.RecordEvery}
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
		RunID: p.manifest.RunID, Plant: p.manifest.Settings.Plant, States: int32(len(p.p)), Method: string(p.manifest.Design.Method),
		Point: int32(p.point.Index), P: p.point.P, Trajectories: int64(p.stats.Count()),
		ExpectedSensors: linalg.Sum(p.p), MeanSensors: p.stats.MeanSensors(),
		Bound: p.exact.bound, ExactGrowth: p.exact.growth, MSStable: p.exact.stable, MeetsRate: p.exact.meetsRate,
		PathGrowth: finite(growth), PathGrowthStderr: finite(growthError),
		LongRunGrowth: p.exact.longRun.growth, LongRunGrowthStderr: p.exact.longRun.stderr,
		SettleQ50: step(p.stats.SettleStep(0.5)), SettleQ95: step(p.stats.SettleStep(0.95)),
		ClippedShare: defined(p.stats.ClippedShare()), RunawayShare: defined(p.stats.RunawayShare()), StillClippedShare: defined(p.stats.StillClippedShare()),
	}
	if row.RunawayShare != nil && verdict.CannotRunAway(p.manifest.Design) {
		row.RunawayShare = new(0.0)
	}
	if p.manifest.Settings.Precision > 0 {
		row.PrecisionMet = new(p.precise())
	}
	if i := slices.IndexFunc(curves, func(c store.CurveRow) bool { return !c.MeanTrusted }); i >= 0 {
		row.UntrustedFrom = &curves[i].Step
	}
	p.addSizes(&row)
	if p.noisy {
		p.addCost(&row)
		p.settleUnderNoise(&row, curves)
	}
	switch {
	case p.law.Budget:
		row.ExpectedSensors = math.Round(p.law.Expected(p.p, nil))
	case p.law.Groups != nil:
		row.ExpectedSensors = p.law.Expected(p.p, p.weights)
	case p.weights != nil:
		row.ExpectedSensors = simd.Dot(p.weights, p.p)
	}
	if scalesProfile(p.manifest.Design.Adaptive, p.manifest.Design.Method) {
		row.Scale = &p.point.Scale
	}
	row.Verdict = verdict.Judge(verdict.Evidence{
		Row: row, Curves: curves, Design: designAt(p.manifest, p.point), Steps: p.manifest.Settings.Steps,
		Noisy: p.noisy, Limited: p.manifest.Settings.Limit != nil, LongRun: p.exact.longRun.trend,
	})
	return row
}

// short reports whether the start may still show in the second half of the run.
func (p *pointTables) short() bool {
	return p.manifest.Settings.Steps < verdict.StepsToForget(designAt(p.manifest, p.point))
}

func (p *pointTables) curves() []store.CurveRow {
	recording := recordingOf(p.manifest.Settings)
	rows := make([]store.CurveRow, recording.Rows())
	start, believed := p.log10Start(), p.trustedRows()
	// The bound ignores an estimate's transient, and noise.
	bounded := !p.manifest.Settings.Observer && !p.noisy && p.law.Independent() && verdict.BeyondAnalysis(p.manifest.Settings) == ""
	for i := range rows {
		k := recording.Step(i)
		e, quantiles := p.stats.MeanSquare(k), p.stats.Log10Quantiles(k, 0.05, 0.5, 0.95)
		row := store.CurveRow{
			RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k),
			Log10MeanSq: defined(e.Log10Mean), RelStderr: finite(e.RelativeError), ESS: finite(e.EffectiveSize),
			Log10Q05: defined(quantiles[0]), Log10Q50: defined(quantiles[1]), Log10Q95: defined(quantiles[2]),
		}
		if e.Mean >= smallestNormal || math.IsInf(e.Log10Mean, -1) {
			row.MeanSq = finite(e.Mean)
		}
		row.Log10Exact = p.log10Exact(i)
		if bounded {
			row.Log10Bound = p.log10Bound(start, k)
		}
		if p.split != nil {
			split := p.split.MeanSquare(k)
			row.Log10Split, row.SplitRelStderr = defined(split.Log10Mean), finite(split.RelativeError)
		}
		row.MeanTrusted = i < believed
		rows[i] = row
	}
	return rows
}

// smallestNormal is the least float with all its digits.
const smallestNormal = 0x1p-1022

func (p *pointTables) log10Bound(start float64, k int) *float64 {
	switch {
	case k == 0:
		return &start
	case p.exact.bound == nil:
		return nil
	}
	return defined(start + float64(k)*math.Log10(*p.exact.bound))
}

// log10Start returns log₁₀ E‖x₀‖².
func (p *pointTables) log10Start() float64 {
	x0 := p.x0
	if x0 == nil {
		return math.Log10(float64(len(p.p))) + 2*math.Log10(p.manifest.Settings.X0Std)
	}
	size := linalg.MaxAbs(x0)
	return 2 * (math.Log10(size) + math.Log10(linalg.Norm(linalg.Wrap(1, len(x0), x0).Scaled(1/size).Data)))
}

func (p *pointTables) states() []store.StateRow {
	recording := recordingOf(p.manifest.Settings)
	rows := make([]store.StateRow, 0, recording.Rows()*len(p.manifest.Settings.Track))
	for i := range recording.Rows() {
		k := recording.Step(i)
		for t, state := range p.manifest.Settings.Track {
			mean, deviation := p.stats.Tracked(k, t)
			row := store.StateRow{
				RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k), State: int32(state),
				Mean: finite(mean), Std: finite(deviation),
			}
			if names := p.manifest.Design.StateNames; state < len(names) {
				row.Name = &names[state]
			}
			if p.exact.means != nil {
				row.ExactMean = finite(p.exact.means[i][t])
			}
			rows = append(rows, row)
		}
	}
	return rows
}
