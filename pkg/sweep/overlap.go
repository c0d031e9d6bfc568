package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	// Each worker thread has casesPerThread cases under way, so that it finds work while another is being stored.
	casesPerThread, spareCases = 2, 2
	// No case begins while those under way hold so many bytes of plants and models.
	mostHeldBytes = 128 << 20
	// studyCacheBytes is for the local threads' models, each of which serves for a moment.
	studyCacheBytes = 64 << 20
)

// overlap runs a study's cases, many at once, on one cluster.
type overlap struct {
	asked   *Study
	out     *store.StudyWriter
	cluster *cluster
	began   time.Time
	held    atomic.Int64

	mu    sync.Mutex
	study *store.Study // the errors of its cases
	told  map[notice.Code]bool
}

// refusal is why a case cannot be run, where the others can.
type refusal string

func (r refusal) Error() string { return string(r) }

// compute runs the pending cases, and leaves in study the error of each that fails.
func (s *Study) compute(ctx context.Context, out *store.StudyWriter, study *store.Study, pending []int) error {
	cluster, err := connect(ctx, s.Running, out.Scratch("broker"))
	if err != nil {
		return err
	}
	defer cluster.close()
	if err := out.WriteManifest(&study.StudyManifest); err != nil {
		return err
	}
	for _, place := range pending {
		if err := reopen(study.CaseDir(study.Cases[place])); err != nil {
			return err
		}
	}
	served, err := cluster.serve(ctx, study.Dir, study.Created, studyCacheBytes)
	if err != nil {
		return err
	}
	if out.Previous != nil {
		s.Running.Log.Info(fmt.Sprintf("resuming: %d of %d cases are already stored", len(study.Cases)-len(pending), len(study.Cases)))
	}
	o := &overlap{asked: s, out: out, cluster: cluster, began: time.Now(), study: study, told: map[notice.Code]bool{}}
	if err := o.run(served, pending); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// reopen marks a case that is to be extended as not complete, so that its status is true before its turn comes.
func reopen(dir string) error {
	if run, err := store.Open(dir); err != nil || !run.Complete {
		return nil
	}
	out, err := store.Lock(dir)
	if err != nil {
		return err
	}
	defer out.Close()
	out.Previous.Complete = false
	return out.WriteManifest(&out.Previous.Manifest)
}

func (o *overlap) run(ctx context.Context, pending []int) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	tick := time.NewTicker(tickTime)
	defer tick.Stop()
	total, underWay, ended := len(o.study.Cases), 0, make(chan error)
	progress := Progress{Stage: Studying, Task: "the cases", Total: total, Stored: total - len(pending), Done: total - len(pending)}
	for len(pending) > 0 && ctx.Err() == nil || underWay > 0 {
		if len(pending) > 0 && ctx.Err() == nil && o.hasRoom(underWay) {
			place := pending[0]
			j, err := o.asked.openCase(o.study, o.caseAt(place))
			if err != nil {
				fail(err)
				continue
			}
			pending, underWay = pending[1:], underWay+1
			go func() { ended <- await.Guard(func() error { return o.runCase(ctx, j, place) }) }()
			continue
		}
		select {
		case err := <-ended:
			underWay--
			if err != nil {
				fail(err)
				continue
			}
			progress.Done++
		case <-tick.C:
			progress.Share = min(nearlyDone, float64(progress.Done-progress.Stored)/float64(total-progress.Stored))
			o.asked.Running.Progress(progress)
		}
	}
	if progress.Done < total {
		return context.Cause(ctx)
	}
	progress.Share = 1
	o.asked.Running.Progress(progress)
	return nil
}

func (o *overlap) caseAt(place int) store.Case {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.study.Cases[place]
}

func (o *overlap) hasRoom(underWay int) bool {
	threads := max(o.asked.Running.Threads, o.cluster.dispatcher.Slots())
	return underWay < spareCases || underWay < spareCases+casesPerThread*threads && o.held.Load() < mostHeldBytes
}

// hold counts some bytes until the function that it returns is called.
func (o *overlap) hold(data []byte) (release func()) {
	size := int64(len(data))
	o.held.Add(size)
	return func() { o.held.Add(-size) }
}

// runCase closes the job's directory. Its error is one that should stop the study.
func (o *overlap) runCase(ctx context.Context, j *job, place int) error {
	defer j.out.Close()
	name := describe(o.study.Varied, o.caseAt(place))
	j.since, j.out.OneOfMany = o.began, true
	j.running.Progress = func(Progress) {}
	j.running.Notice = func(n notice.Notice) { o.tellOnce(name, n) }
	j.running.Log = slog.New(caseWarnings{j.running.Log.Handler(), name})
	err := o.compute(ctx, j)
	_, refused := errors.AsType[refusal](err)
	if ctx.Err() != nil || !refused && !errors.Is(err, errKeptFailing) && !errors.Is(err, ErrInput) {
		return err
	}
	reason := advice.OnError(err)
	j.running.Log.Warn("it is left out: " + reason)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.study.Cases[place].Error = reason
	return o.out.WriteManifest(&o.study.StudyManifest)
}

// tellOnce passes on the first notice of each kind. Each case's run.json has its own.
func (o *overlap) tellOnce(name string, n notice.Notice) {
	o.mu.Lock()
	first := !o.told[n.Code]
	o.told[n.Code] = true
	o.mu.Unlock()
	if first {
		o.asked.Running.Notice(notice.New(n.Code, "in the case %s, and perhaps in others: %s", name, n.Text))
	}
}

// compute is job.compute for a case.
func (o *overlap) compute(ctx context.Context, j *job) error {
	if err := j.recall(system.LoadStored); err != nil {
		return err
	}
	s, err := o.solve(ctx, j)
	if err != nil {
		return err
	}
	defer o.hold(s.Model)()
	exact, err := j.adopt(s)
	if err != nil {
		return err
	}
	j.tellDesign()
	if err := j.saveDesign(system.Lean); err != nil {
		return err
	}
	if err := j.record(); err != nil {
		return err
	}
	if err := j.out.KeepAnalysis(s.Analysis); err != nil {
		return err
	}
	if err := j.rollOut(ctx, o.cluster.dispatcher.Open(s.Model), func() (*analysis, error) { return exact, nil }); err != nil {
		return err
	}
	return j.finish(exact)
}

// solve has a worker fill the job's order.
func (o *overlap) solve(ctx context.Context, j *job) (*solution, error) {
	order, err := j.order()
	if err != nil {
		return nil, err
	}
	defer o.hold(order)()
	line := o.cluster.dispatcher.Open(order)
	defer line.Close()
	for attempt := 1; ; attempt++ {
		line.Submit(queue.Task{ID: attempt, Stage: "all"})
		var outcome queue.Outcome
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case outcome = <-line.Outcomes():
		}
		switch {
		case outcome.Failure == "":
			s, err := decode[solution](outcome.Payload)
			if err == nil && s.Refusal != "" {
				err = refusal(s.Refusal)
			}
			return s, err
		case attempt == mostAttempts:
			return nil, remedy.With(fmt.Errorf("its design %w: %s", errKeptFailing, outcome.Failure), outcome.Remedy)
		}
		j.running.Log.Warn("its design failed, and is sent again: " + outcome.Failure)
	}
}

// caseWarnings passes on only warnings, and says which case they are about.
type caseWarnings struct {
	slog.Handler
	name string
}

func (h caseWarnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func (h caseWarnings) Handle(ctx context.Context, record slog.Record) error {
	record.Message = fmt.Sprintf("in the case %s, %s", h.name, record.Message)
	return h.Handler.Handle(ctx, record)
}
