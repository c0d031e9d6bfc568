package tabulate

import (
	"errors"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// Tables is a run whose points are being finished.
type Tables struct {
	plan    *solve.Plan
	journal *journal.Journal

	manifest *store.Manifest
	loop     loop.Loop
	required []mc.Requirement
	kept     map[int]*mc.Stats // by point, of some that are done
	remarks  remarks
}

// New returns the tables of a plan that has its model. Its analysis must be whole before Unasked or Rows is called.
func New(plan *solve.Plan, j *journal.Journal) (*Tables, error) {
	m := &plan.Manifest
	required, err := requirement.Of(m)
	return &Tables{
		plan: plan, journal: j, manifest: m, loop: system.LoopOf(m), required: required, kept: map[int]*mc.Stats{},
		remarks: remarks{manifest: m, doubts: map[verdict.Doubt]int{}},
	}, err
}

// Keep holds on to the statistics of the first points that are done, which spares reading them twice more.
func (t *Tables) Keep(done *gather.Series, ledger *journal.Ledger) (err error) {
	const mostKeptSteps, mostKeptRows = 2000, 100_000 // Each is some tens of megabytes.
	s, points := t.manifest.Settings, len(t.kept)+1
	fits := points*system.RecordingOf(s).Rows() <= mostKeptSteps && points*max(0, s.KeptRows()) <= mostKeptRows
	if fits && done.Estimator == mc.Plain {
		t.kept[done.Point.Index], err = ledger.Stats()
	}
	return err
}

// Unasked returns the splitting that the finished sample means turn out to need.
func (t *Tables) Unasked() (all []*gather.Series, err error) {
	if !gather.SplitsUnasked(t.manifest.Settings) {
		return nil, nil
	}
	for _, point := range t.manifest.Points {
		p, err := t.at(point)
		if err != nil {
			return nil, err
		}
		if p.needsSplitting() {
			all = append(all, gather.Splitting(t.manifest.Settings, point))
		}
	}
	return all, nil
}

// needsSplitting depends on the finished sample alone, so a run that was extended has the tables of one that was long
// from the start.
func (p *pointTables) needsSplitting() bool {
	s := p.manifest.Settings
	return s.Splitting || gather.SplitsUnasked(s) && p.trustedRows() < system.RecordingOf(s).Rows()
}

// Sources returns every series that a complete run's tables were made from.
func Sources(run *store.Run) ([]*gather.Series, error) {
	all := gather.Asked(&run.Manifest)
	if !gather.SplitsUnasked(run.Settings) {
		return all, nil
	}
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		if row.UntrustedFrom != nil && int(row.Point) < len(run.Points) {
			all = append(all, gather.Splitting(run.Settings, run.Points[row.Point]))
		}
	}
	return all, nil
}

// Rows yields each point's rows, once every series is done.
func (t *Tables) Rows(yield func(store.PointRows, error) bool) {
	for _, point := range t.manifest.Points {
		p, err := t.at(point)
		if err == nil && p.needsSplitting() {
			p.split, err = t.statsOf(gather.Splitting(t.manifest.Settings, point))
		}
		if err != nil {
			yield(store.PointRows{}, err)
			return
		}
		rows := store.PointRows{Curves: p.curves(), States: p.states(), Worst: p.worst()}
		rows.Summary = p.summary(rows.Curves)
		rows.Requirements = p.requirements(rows.Summary)
		t.remarks.see(p, rows)
		if !yield(rows, nil) {
			return
		}
	}
}

// Notices returns what the reader of the tables should know, once Rows has yielded them all.
func (t *Tables) Notices() []notice.Notice { return append(t.plan.Notices(), t.remarks.notices()...) }

// pointTables is everything known about one point.
type pointTables struct {
	*Tables
	point        store.Point
	p            []float64 // of each state
	exact        *solve.Figures
	stats, split *mc.Stats
}

// at gathers what is known of a point, except its splitting.
func (t *Tables) at(point store.Point) (p *pointTables, err error) {
	p = &pointTables{Tables: t, point: point, p: t.manifest.Probabilities(point), exact: &t.plan.Analysis[point.Index]}
	if p.stats = t.kept[point.Index]; p.stats == nil {
		p.stats, err = t.statsOf(gather.Plain(t.manifest.Settings, point))
	}
	return p, err
}

// statsOf reads a series that is done.
func (t *Tables) statsOf(s *gather.Series) (*mc.Stats, error) {
	ledger, err := s.Ledger(t.journal)
	if err != nil {
		return nil, err
	}
	if !s.Done(ledger) {
		return nil, errors.New("the journal changed while the sweep ran")
	}
	return ledger.Stats()
}

// step turns the −1 of a step that never came into NULL.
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
		Bound: p.exact.Bound, ExactGrowth: p.exact.Growth, MSStable: p.exact.Stable, MeetsRate: p.exact.MeetsRate,
		PathGrowth: table.Finite(growth), PathGrowthStderr: table.Finite(growthError),
		LongRunGrowth: p.exact.LongRun.Growth, LongRunGrowthStderr: p.exact.LongRun.Stderr,
		SettleQ50: step(p.stats.SettleStep(0.5)), SettleQ95: step(p.stats.SettleStep(0.95)),
		ClippedShare: table.Defined(p.stats.ClippedShare()), RunawayShare: table.Defined(p.stats.RunawayShare()), StillClippedShare: table.Defined(p.stats.StillClippedShare()),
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
	if p.loop.Noisy {
		p.addCost(&row)
		p.settleUnderNoise(&row, curves)
	}
	switch law, weights := p.loop.Law(), p.plan.System.Weights; {
	case law.Budget:
		row.ExpectedSensors = math.Round(law.Expected(p.p, nil))
	case law.Groups != nil:
		row.ExpectedSensors = law.Expected(p.p, weights)
	case weights != nil:
		row.ExpectedSensors = simd.Dot(weights, p.p)
	}
	if system.ScalesProfile(p.manifest.Design.Adaptive, p.manifest.Design.Method) {
		row.Scale = &p.point.Scale
	}
	row.Verdict = verdict.Judge(verdict.Evidence{
		Row: row, Curves: curves, Design: system.DesignAt(p.manifest, p.point), Steps: p.manifest.Settings.Steps,
		Loop: p.loop, LongRun: p.exact.LongRun.Trend,
	})
	return row
}

// short reports whether the start may still show in the second half of the run.
func (p *pointTables) short() bool {
	return p.manifest.Settings.Steps < verdict.StepsToForget(system.DesignAt(p.manifest, p.point))
}

func (p *pointTables) curves() []store.CurveRow {
	recording := system.RecordingOf(p.manifest.Settings)
	rows := make([]store.CurveRow, recording.Rows())
	start, believed := p.log10Start(), p.trustedRows()
	bounded := p.loop.Traits().TheoremFromStart
	for i := range rows {
		k := recording.Step(i)
		e, quantiles := p.stats.MeanSquare(k), p.stats.Log10Quantiles(k, 0.05, 0.5, 0.95)
		row := store.CurveRow{
			RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k),
			Log10MeanSq: table.Defined(e.Log10Mean), RelStderr: table.Finite(e.RelativeError), ESS: table.Finite(e.EffectiveSize),
			Log10Q05: table.Defined(quantiles[0]), Log10Q50: table.Defined(quantiles[1]), Log10Q95: table.Defined(quantiles[2]),
		}
		if e.Mean >= smallestNormal || math.IsInf(e.Log10Mean, -1) {
			row.MeanSq = table.Finite(e.Mean)
		}
		row.Log10Exact = p.log10Exact(i)
		if bounded {
			row.Log10Bound = p.log10Bound(start, k)
		}
		if p.split != nil {
			split := p.split.MeanSquare(k)
			row.Log10Split, row.SplitRelStderr = table.Defined(split.Log10Mean), table.Finite(split.RelativeError)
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
	case p.exact.Bound == nil:
		return nil
	}
	return table.Defined(start + float64(k)*math.Log10(*p.exact.Bound))
}

// log10Start returns log₁₀ E‖x₀‖².
func (p *pointTables) log10Start() float64 {
	x0 := p.plan.System.X0
	if x0 == nil {
		return math.Log10(float64(len(p.p))) + 2*math.Log10(p.manifest.Settings.X0Std)
	}
	size := linalg.MaxAbs(x0)
	return 2 * (math.Log10(size) + math.Log10(linalg.Norm(linalg.Wrap(1, len(x0), x0).Scaled(1/size).Data)))
}

func (p *pointTables) states() []store.StateRow {
	recording := system.RecordingOf(p.manifest.Settings)
	rows := make([]store.StateRow, 0, recording.Rows()*len(p.manifest.Settings.Track))
	for i := range recording.Rows() {
		k := recording.Step(i)
		for t, state := range p.manifest.Settings.Track {
			mean, deviation := p.stats.Tracked(k, t)
			row := store.StateRow{
				RunID: p.manifest.RunID, Point: int32(p.point.Index), P: p.point.P, Step: int32(k), State: int32(state),
				Mean: table.Finite(mean), Std: table.Finite(deviation),
			}
			if names := p.manifest.Design.StateNames; state < len(names) {
				row.Name = &names[state]
			}
			if p.exact.Means != nil {
				row.ExactMean = table.Finite(p.exact.Means[i][t])
			}
			rows = append(rows, row)
		}
	}
	return rows
}
