package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	// mostAttempts is how often a task may fail before the run stops.
	mostAttempts = 3
	// mostEarlyBytes bounds the results that wait for an earlier batch.
	mostEarlyBytes = 64 << 20

	tickTime = 100 * time.Millisecond
	// A crash costs about one part in commitsSoFar of the time so far, and a long run does not make countless files.
	commitsSoFar                 = 30
	oftenestCommit, rarestCommit = 500 * time.Millisecond, 30 * time.Second
	// nearlyDone keeps a share of 1 for the end.
	nearlyDone = 0.999
)

var errKeptFailing = fmt.Errorf("failed %d times", mostAttempts)

// flight is a batch that has been sent out and not yet merged.
type flight struct {
	track    *track
	batch    mc.Batch
	payload  []byte
	failures int
}

// wanted reports whether its track is still open.
func (f *flight) wanted() bool { return f.track.ledger != nil }

// gatherer keeps a window of batches in flight, and merges each track's results in index order.
type gatherer struct {
	out      *store.Writer
	manifest *store.Manifest
	model    *mc.Model
	running  Running
	line     *queue.Workload
	since    time.Time // when the command began
	// keep is shown the ledger of each point's trajectories, once it is done and committed.
	keep func(store.Point, *store.Ledger) error

	waiting    []*track          // those not yet opened
	open       []*track          // in the order in which they were
	flights    map[int][]*flight // those of each task that no result has come for
	lastID     int
	earlyBytes int

	progress       Progress
	cost, costDone float64 // in first batches, which all take about as long
}

func newGatherer(j *job, line *queue.Workload) *gatherer {
	return &gatherer{
		out: j.out, manifest: &j.manifest, model: j.model, running: j.running, line: line,
		since: j.since, keep: j.keep, flights: map[int][]*flight{},
	}
}

// run returns once the tracks are done. It may then be called with others.
func (g *gatherer) run(ctx context.Context, stage Progress, tracks []*track) error {
	defer func() {
		for _, t := range g.open {
			t.ledger.Discard()
		}
	}()
	g.progress, g.cost, g.costDone = stage, 0, 0
	if err := g.survey(tracks); err != nil {
		return err
	}
	tick := time.NewTicker(tickTime)
	defer tick.Stop()
	began := time.Now()
	committed := began
	defer func() { g.manifest.Timings.Rollout += time.Since(began).Seconds() }()
	g.running.Progress(g.progress)
	for len(g.waiting)+len(g.open) > 0 {
		if err := g.dispatch(); err != nil {
			return err
		}
		var err error
		select {
		case <-ctx.Done():
			return errors.Join(context.Cause(ctx), g.commit())
		case outcome := <-g.line.Outcomes():
			err = g.timed(func() error { return g.accept(outcome) })
		case now := <-tick.C:
			g.running.Progress(g.progress)
			if now.Sub(committed) > min(rarestCommit, max(oftenestCommit, now.Sub(g.since)/commitsSoFar)) {
				err = g.timed(g.commit)
				committed = time.Now()
			}
		}
		if err != nil {
			return err
		}
	}
	g.progress.Share = 1
	g.running.Progress(g.progress)
	return nil
}

func (g *gatherer) timed(work func() error) error {
	began := time.Now()
	defer func() { g.manifest.Timings.Gather += time.Since(began).Seconds() }()
	return work()
}

// survey finds what each track still lacks.
func (g *gatherer) survey(tracks []*track) error {
	for _, t := range tracks {
		ledger, err := g.out.Ledger(t.point, t.split)
		if errors.Is(err, store.ErrDamaged) {
			g.running.Log.Warn(fmt.Sprintf("computing point %d again", t.point.Index), "cause", err)
		} else if err != nil {
			return err
		}
		if ledger.Count() == 0 && g.out.Previous != nil {
			if err := ledger.Reset(); err != nil {
				return err
			}
		}
		g.progress.Total += t.trajectories(ledger.Count())
		g.progress.Stored += t.trajectories(ledger.Count())
		if !t.done(ledger) {
			g.waiting = append(g.waiting, t)
			g.plan(t, ledger, 1)
		}
	}
	g.progress.Done = g.progress.Stored
	if g.out.Previous != nil && g.progress.Stage == RollingOut {
		g.running.Log.Info(fmt.Sprintf("resuming: %d of %d trajectories are already stored", g.progress.Stored, g.progress.Total))
	}
	return nil
}

// plan adds to the work ahead all that a track has yet to run or, with a sign of −1, takes it off.
func (g *gatherer) plan(t *track, ledger *store.Ledger, sign int) {
	left := sign * (t.total - ledger.Count())
	g.progress.Total += t.trajectories(left)
	g.cost += float64(left) / float64(ledger.BatchAt(0))
}

// dispatch fills the window, from the earliest tracks that have batches to give.
func (g *gatherer) dispatch() (err error) {
	room := func() bool { return len(g.flights) < g.line.Window() && g.earlyBytes < mostEarlyBytes }
	for i := 0; i < len(g.open)+len(g.waiting) && room(); i++ {
		if i == len(g.open) {
			if err := g.openNext(); err != nil {
				return err
			}
		}
		for t := g.open[i]; t.issued < t.horizon && room(); {
			crew, err := g.crewFrom(i)
			if err != nil {
				return err
			}
			var flights []*flight
			for _, member := range crew {
				f := &flight{track: member, batch: member.nextBatch()}
				flights = append(flights, f)
				member.issued += f.batch.Count
			}
			g.submit(flights...)
		}
	}
	return nil
}

func (g *gatherer) openNext() (err error) {
	t := g.waiting[0]
	if t.ledger, err = g.out.Ledger(t.point, t.split); err != nil {
		return err
	}
	t.issued, t.early = t.ledger.Next(), map[int]*flight{}
	t.lookAhead()
	g.waiting, g.open = g.waiting[1:], append(g.open, t)
	return nil
}

// submit sends out batches of the same trajectories as one task.
func (g *gatherer) submit(flights ...*flight) {
	g.lastID++
	b := flights[0].batch
	task := queue.Task{ID: g.lastID, Scale: b.Scale, First: b.First, Count: b.Count}
	if b.Split {
		task.Estimator = 1
	}
	for _, f := range flights[1:] {
		task.Also = append(task.Also, f.batch.Scale)
	}
	g.flights[task.ID] = flights
	g.line.Submit(task)
}

// accept takes a task's outcome. If that is a failure, each of its batches is tried again by itself.
func (g *gatherer) accept(outcome queue.Outcome) error {
	flights := g.flights[outcome.ID]
	delete(g.flights, outcome.ID)
	payloads, unreadable := queue.SplitResults(outcome.Payload, len(flights))
	for i, f := range flights {
		var err error
		switch {
		case !f.wanted():
		case outcome.Failure != "":
			err = remedy.With(g.retry(f, outcome.Failure), outcome.Remedy)
		case unreadable != nil:
			err = g.reject(f, unreadable)
		default:
			err = g.land(f, payloads[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// land holds a batch's result, and merges all of its track's that are now in order.
func (g *gatherer) land(f *flight, payload []byte) error {
	t := f.track
	f.payload, t.early[f.batch.First] = payload, f
	g.earlyBytes += len(f.payload)
	for {
		f = t.early[t.ledger.Next()]
		if f == nil {
			t.lookAhead()
			return nil
		}
		delete(t.early, f.batch.First)
		g.earlyBytes -= len(f.payload)
		result, err := g.model.Decode(f.payload, f.batch)
		f.payload = nil
		if err != nil {
			return g.reject(f, err)
		}
		if err := g.merge(t, result); err != nil {
			return err
		}
		if t.done(t.ledger) {
			return g.close(t)
		}
	}
}

// close commits a track that is done, and drops whatever was sent out beyond its stop.
func (g *gatherer) close(t *track) error {
	ledger := t.ledger
	for _, f := range t.early {
		g.earlyBytes -= len(f.payload)
	}
	g.plan(t, ledger, -1)
	g.open = slices.DeleteFunc(g.open, func(other *track) bool { return other == t })
	t.ledger, t.early = nil, nil
	for id, flights := range g.flights {
		if !slices.ContainsFunc(flights, (*flight).wanted) {
			g.line.Withdraw(id)
			delete(g.flights, id)
		}
	}
	if err := ledger.Commit(); err != nil || t.split {
		return err
	}
	return g.keep(t.point, ledger)
}

func (g *gatherer) merge(t *track, result *mc.Result) error {
	before := t.ledger.Count()
	if err := t.ledger.Add(result); err != nil {
		return err
	}
	added := t.ledger.Count() - before
	g.manifest.Timings.Batches++
	g.costDone += float64(added) / float64(t.ledger.BatchAt(0))
	g.progress.Done += t.trajectories(added)
	g.progress.Share = min(nearlyDone, g.costDone/g.cost)
	return nil
}

func (g *gatherer) reject(f *flight, cause error) error {
	return g.retry(f, "its result was rejected: "+cause.Error())
}

func (g *gatherer) retry(f *flight, cause string) error {
	what := fmt.Sprintf("the batch from %d of point %d", f.batch.First, f.track.point.Index)
	f.failures++
	if f.failures == mostAttempts {
		return cmp.Or(g.commit(), fmt.Errorf("%s %w: %s", what, errKeptFailing, cause))
	}
	g.running.Log.Warn(what + " failed, and is sent again: " + cause)
	g.submit(f)
	return nil
}

func (g *gatherer) commit() error {
	for _, t := range g.open {
		if err := t.ledger.Commit(); err != nil {
			return err
		}
	}
	return nil
}
