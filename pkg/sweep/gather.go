package sweep

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	// mostAttempts is how often a batch may fail before the run stops.
	mostAttempts = 3
	// mostEarlyBytes bounds the results that wait for an earlier batch.
	mostEarlyBytes = 64 << 20

	tickTime = 100 * time.Millisecond
	// With no worker in sight, the user is told after these times.
	firstReminder, afterLastResult, laterReminders = 1500 * time.Millisecond, 3 * time.Second, time.Minute
	// A crash costs about one part in commitsSoFar of the time so far, and a long run does not make countless files.
	commitsSoFar                 = 30
	oftenestCommit, rarestCommit = 500 * time.Millisecond, 30 * time.Second
	// nearlyDone keeps a share of 1 for the end.
	nearlyDone = 0.999
)

// flight is a batch that has been sent out and not yet merged.
type flight struct {
	track    *track
	task     queue.Task
	payload  []byte
	failures int
}

func (f *flight) batch() mc.Batch {
	return mc.Batch{Scale: f.task.Scale, First: f.task.First, Count: f.task.Count, Split: f.task.Split}
}

// gatherer keeps a window of batches in flight, and merges each track's results in index order.
type gatherer struct {
	out        *store.Writer
	manifest   *store.Manifest
	model      *mc.Model
	running    Running
	dispatcher *queue.Dispatcher
	line       *queue.Line
	url        string

	waiting    []*track // those with batches still to send
	open       map[*track]bool
	flights    map[int]*flight // those that no result has come for
	lastID     int
	earlyBytes int

	progress       Progress
	cost, costDone float64 // in first batches, which all take about as long
}

func newGatherer(j *job, dispatcher *queue.Dispatcher, line *queue.Line, url string) *gatherer {
	return &gatherer{
		out: j.out, manifest: &j.manifest, model: j.model, running: j.running, dispatcher: dispatcher, line: line, url: url,
		progress: Progress{Stage: RollingOut, Task: "the rollouts"}, open: map[*track]bool{}, flights: map[int]*flight{},
	}
}

func (g *gatherer) run(ctx context.Context) error {
	defer func() {
		for t := range g.open {
			t.ledger.Discard()
		}
	}()
	if err := g.survey(); err != nil {
		return err
	}
	tick := time.NewTicker(tickTime)
	defer tick.Stop()
	began := time.Now()
	committed, remind := began, began.Add(firstReminder)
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
			remind = time.Now().Add(afterLastResult)
			err = g.timed(func() error { return g.accept(outcome) })
		case now := <-tick.C:
			g.running.Progress(g.progress)
			if g.running.Threads == 0 && g.dispatcher.Slots() == 0 && now.After(remind) {
				g.running.Log.Info("waiting for workers", "broker", remedy.Broker(g.url))
				remind = now.Add(laterReminders)
			}
			if now.Sub(committed) > min(rarestCommit, max(oftenestCommit, now.Sub(began)/commitsSoFar)) {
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
func (g *gatherer) survey() error {
	for _, t := range tracksOf(g.manifest) {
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
		g.progress.Total += t.trajectories(t.total)
		g.progress.Stored += t.trajectories(ledger.Count())
		if ledger.Count() < t.total {
			g.waiting = append(g.waiting, t)
			g.cost += float64(t.total-ledger.Count()) / float64(ledger.BatchAt(0))
		}
	}
	g.progress.Done = g.progress.Stored
	if g.out.Previous != nil {
		g.running.Log.Info(fmt.Sprintf("resuming: %d of %d trajectories are already stored", g.progress.Stored, g.progress.Total))
	}
	return nil
}

func (g *gatherer) dispatch() (err error) {
	for len(g.waiting) > 0 && len(g.flights) < g.line.Window() && g.earlyBytes < mostEarlyBytes {
		t := g.waiting[0]
		if !g.open[t] {
			if t.ledger, err = g.out.Ledger(t.point, t.split); err != nil {
				return err
			}
			g.open[t], t.issued, t.early = true, t.ledger.Next(), map[int]*flight{}
		}
		g.lastID++
		task := queue.Task{ID: g.lastID, Scale: t.point.Scale, First: t.issued, Count: min(t.ledger.BatchAt(t.issued), t.total-t.issued), Split: t.split}
		g.submit(&flight{track: t, task: task})
		t.issued += task.Count
		if t.issued == t.total {
			g.waiting = g.waiting[1:]
		}
	}
	return nil
}

func (g *gatherer) submit(f *flight) {
	g.flights[f.task.ID] = f
	g.line.Submit(f.task)
}

func (g *gatherer) accept(outcome queue.Outcome) error {
	f := g.flights[outcome.ID]
	delete(g.flights, outcome.ID)
	if outcome.Failure != "" {
		return remedy.With(g.retry(f, outcome.Failure), outcome.Remedy)
	}
	t := f.track
	f.payload, t.early[f.task.First] = outcome.Payload, f
	g.earlyBytes += len(f.payload)
	for {
		f = t.early[t.ledger.Next()]
		if f == nil {
			return nil
		}
		delete(t.early, f.task.First)
		g.earlyBytes -= len(f.payload)
		result, err := g.model.Decode(f.payload, f.batch())
		f.payload = nil
		if err != nil {
			return g.retry(f, "its result was rejected: "+err.Error())
		}
		if err := g.merge(t, result); err != nil {
			return err
		}
		if t.ledger.Count() == t.total {
			ledger := t.ledger
			delete(g.open, t)
			t.ledger, t.early = nil, nil
			return ledger.Commit()
		}
	}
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

func (g *gatherer) retry(f *flight, cause string) error {
	what := fmt.Sprintf("the batch from %d of point %d", f.task.First, f.track.point.Index)
	f.failures++
	if f.failures == mostAttempts {
		return errors.Join(fmt.Errorf("%s failed %d times: %s", what, mostAttempts, cause), g.commit())
	}
	g.running.Log.Warn(what + " failed, and is sent again: " + cause)
	g.submit(f)
	return nil
}

func (g *gatherer) commit() error {
	for t := range g.open {
		if err := t.ledger.Commit(); err != nil {
			return err
		}
	}
	return nil
}
