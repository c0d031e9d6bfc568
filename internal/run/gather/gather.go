package gather

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	// MostAttempts is how often a task may fail before the run stops.
	MostAttempts = 3
	// mostEarlyBytes bounds the results that wait for an earlier batch.
	mostEarlyBytes = 64 << 20

	// Tick is how often progress is reported.
	Tick = 100 * time.Millisecond
	// A crash costs about one part in commitsSoFar of the time so far, and a long run does not make countless files.
	commitsSoFar                 = 30
	oftenestCommit, rarestCommit = 500 * time.Millisecond, 30 * time.Second
	// NearlyDone keeps a share of 1 for the end.
	NearlyDone = 0.999
)

// ErrKeptFailing is wrapped by the error of a task that has failed MostAttempts times.
var ErrKeptFailing = fmt.Errorf("failed %d times", MostAttempts)

// sent is a batch that has been sent out and not yet merged.
type sent struct {
	series   *Series
	batch    mc.Batch
	payload  []byte
	failures int
}

// wanted reports whether its series is still open.
func (f *sent) wanted() bool { return f.series.ledger != nil }

// Gatherer keeps a window of batches in flight, and merges the results of each series in index order.
type Gatherer struct {
	Journal  *journal.Journal
	Model    *mc.Model
	Workload *queue.Workload // whose blob is the model
	// Timings gains the time and the batches of each Run.
	Timings *store.Timings
	Log     *slog.Logger
	// Resumed says that the directory may hold files from an earlier command, and Since is when this one began.
	Resumed bool
	Since   time.Time
	// OneOfMany says that other runs keep the workers busy, and Threads counts those in this process.
	OneOfMany bool
	Threads   int
	// Finished is shown each series' ledger once it is done and committed.
	Finished func(*Series, *journal.Ledger) error

	waiting    []*Series       // not yet opened
	open       []*Series       // in the order in which they were opened
	batches    map[int][]*sent // those of each task that no result has come for
	lastID     int
	earlyBytes int

	report         func(Progress)
	progress       Progress
	cost, costDone float64 // counted in first batches, which all take about as long
}

// Progress is how far a Run has got. It counts rollouts, of which Stored were in the journal when it began.
type Progress struct {
	Share               float64
	Done, Total, Stored int
}

// Run returns once every series is done. It may then be called with others.
func (g *Gatherer) Run(ctx context.Context, all []*Series, report func(Progress)) error {
	defer func() {
		for _, s := range g.open {
			s.ledger.Discard()
		}
	}()
	g.report, g.progress, g.cost, g.costDone = report, Progress{}, 0, 0
	g.batches = map[int][]*sent{}
	if err := g.survey(all); err != nil {
		return err
	}
	tick := time.NewTicker(Tick)
	defer tick.Stop()
	began := time.Now()
	committed := began
	defer func() { g.Timings.Rollout += time.Since(began).Seconds() }()
	g.report(g.progress)
	for len(g.waiting)+len(g.open) > 0 {
		if err := g.dispatch(); err != nil {
			return err
		}
		var err error
		select {
		case <-ctx.Done():
			return errors.Join(context.Cause(ctx), g.commit())
		case outcome := <-g.Workload.Outcomes():
			err = g.timed(func() error { return g.accept(outcome) })
		case now := <-tick.C:
			g.report(g.progress)
			if now.Sub(committed) > min(rarestCommit, max(oftenestCommit, now.Sub(g.Since)/commitsSoFar)) {
				err = g.timed(g.commit)
				committed = time.Now()
			}
		}
		if err != nil {
			return err
		}
	}
	g.progress.Share = 1
	g.report(g.progress)
	return nil
}

// timed counts some work as that of gathering.
func (g *Gatherer) timed(work func() error) error {
	began := time.Now()
	defer func() { g.Timings.Gather += time.Since(began).Seconds() }()
	return work()
}

// survey reads each series' ledger, and queues the series that are not done.
func (g *Gatherer) survey(all []*Series) error {
	for _, s := range all {
		ledger, err := s.Ledger(g.Journal)
		if errors.Is(err, journal.ErrDamaged) {
			g.Log.Warn(fmt.Sprintf("computing point %d again", s.Point.Index), "cause", err)
		} else if err != nil {
			return err
		}
		if ledger.Count() == 0 && g.Resumed {
			if err := ledger.Reset(); err != nil {
				return err
			}
		}
		g.progress.Total += s.rollouts(ledger.Count())
		g.progress.Stored += s.rollouts(ledger.Count())
		if !s.Done(ledger) {
			g.waiting = append(g.waiting, s)
			g.plan(s, ledger, 1)
		}
	}
	g.progress.Done = g.progress.Stored
	return nil
}

// plan adds what a series has yet to run to the totals that progress is measured by. With a sign of −1 it takes that
// off.
func (g *Gatherer) plan(s *Series, ledger *journal.Ledger, sign int) {
	left := sign * (s.Total - ledger.Count())
	g.progress.Total += s.rollouts(left)
	g.cost += float64(left) / float64(ledger.BatchAt(0))
}

// dispatch fills the window, from the earliest series that have batches to give.
func (g *Gatherer) dispatch() (err error) {
	hasSpace := func() bool { return len(g.batches) < g.Workload.Window() && g.earlyBytes < mostEarlyBytes }
	for i := 0; i < len(g.open)+len(g.waiting) && hasSpace(); i++ {
		if i == len(g.open) {
			if err := g.openNext(); err != nil {
				return err
			}
		}
		for s := g.open[i]; s.issued < s.ahead && hasSpace(); {
			bundle, err := g.bundleFrom(i)
			if err != nil {
				return err
			}
			var batches []*sent
			for _, member := range bundle {
				f := &sent{series: member, batch: member.nextBatch()}
				batches = append(batches, f)
				member.issued += f.batch.Count
			}
			g.submit(batches...)
		}
	}
	return nil
}

func (g *Gatherer) openNext() (err error) {
	s := g.waiting[0]
	if s.ledger, err = s.Ledger(g.Journal); err != nil {
		return err
	}
	s.issued, s.early = s.ledger.Next(), map[int]*sent{}
	s.lookAhead()
	g.waiting, g.open = g.waiting[1:], append(g.open, s)
	return nil
}

// submit sends out batches of the same trajectories as one task.
func (g *Gatherer) submit(batches ...*sent) {
	g.lastID++
	b := batches[0].batch
	task := queue.Task{ID: g.lastID, Scale: b.Scale, First: b.First, Count: b.Count, Estimator: int(b.Estimator)}
	for _, f := range batches[1:] {
		task.Also = append(task.Also, f.batch.Scale)
	}
	g.batches[task.ID] = batches
	g.Workload.Submit(task)
}

// accept takes a task's outcome. If that is a failure, each of its batches is tried again by itself.
func (g *Gatherer) accept(outcome queue.Outcome) error {
	batches := g.batches[outcome.ID]
	delete(g.batches, outcome.ID)
	payloads, unreadable := queue.SplitResults(outcome.Payload, len(batches))
	for i, f := range batches {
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

// land holds a batch's result, and merges every result of its series that is now in order.
func (g *Gatherer) land(f *sent, payload []byte) error {
	s := f.series
	f.payload, s.early[f.batch.First] = payload, f
	g.earlyBytes += len(f.payload)
	for {
		f = s.early[s.ledger.Next()]
		if f == nil {
			s.lookAhead()
			return nil
		}
		delete(s.early, f.batch.First)
		g.earlyBytes -= len(f.payload)
		result, err := g.Model.Decode(f.payload, f.batch)
		f.payload = nil
		if err != nil {
			return g.reject(f, err)
		}
		if err := g.merge(s, result); err != nil {
			return err
		}
		if s.Done(s.ledger) {
			return g.close(s)
		}
	}
}

// close commits a series that is done, and drops whatever was sent out beyond its stop.
func (g *Gatherer) close(s *Series) error {
	ledger := s.ledger
	for _, f := range s.early {
		g.earlyBytes -= len(f.payload)
	}
	g.plan(s, ledger, -1)
	g.open = slices.DeleteFunc(g.open, func(other *Series) bool { return other == s })
	s.ledger, s.early = nil, nil
	for id, batches := range g.batches {
		if !slices.ContainsFunc(batches, (*sent).wanted) {
			g.Workload.Withdraw(id)
			delete(g.batches, id)
		}
	}
	if err := ledger.Commit(); err != nil {
		return err
	}
	return g.Finished(s, ledger)
}

func (g *Gatherer) merge(s *Series, result *mc.Result) error {
	before := s.ledger.Count()
	if err := s.ledger.Add(result); err != nil {
		return err
	}
	added := s.ledger.Count() - before
	g.Timings.Batches++
	g.costDone += float64(added) / float64(s.ledger.BatchAt(0))
	g.progress.Done += s.rollouts(added)
	g.progress.Share = min(NearlyDone, g.costDone/g.cost)
	return nil
}

func (g *Gatherer) reject(f *sent, cause error) error {
	return g.retry(f, "its result was rejected: "+cause.Error())
}

func (g *Gatherer) retry(f *sent, cause string) error {
	what := fmt.Sprintf("the batch from %d of point %d", f.batch.First, f.series.Point.Index)
	f.failures++
	if f.failures == MostAttempts {
		return cmp.Or(g.commit(), fmt.Errorf("%s %w: %s", what, ErrKeptFailing, cause))
	}
	g.Log.Warn(what + " failed, and is sent again: " + cause)
	g.submit(f)
	return nil
}

func (g *Gatherer) commit() error {
	for _, s := range g.open {
		if err := s.ledger.Commit(); err != nil {
			return err
		}
	}
	return nil
}
