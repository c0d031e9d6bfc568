package run

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/run/gather"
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

// studyRun runs a study's cases, many at once, on one cluster.
type studyRun struct {
	asked   *Study
	out     *store.StudyWriter
	cluster *cluster
	began   time.Time

	mu    sync.Mutex
	study *store.Study // the errors of its cases
	told  map[notice.Code]bool
}

// compute runs the pending cases, and leaves in study the error of each that fails.
func (s *Study) compute(ctx context.Context, out *store.StudyWriter, study *store.Study, pending []int) error {
	h := home{dir: study.Dir, scratch: out.Scratch("broker"), created: study.Created, cacheBytes: studyCacheBytes}
	return withCluster(ctx, s.Running, h, func(ctx context.Context, c *cluster) error {
		if err := out.WriteManifest(&study.StudyManifest); err != nil {
			return err
		}
		for _, place := range pending {
			if err := reopen(study.CaseDir(study.Cases[place])); err != nil {
				return err
			}
		}
		if total := len(study.Cases); out.Previous != nil {
			s.Running.Log.Info(fmt.Sprintf("resuming: %d of %d cases are already stored", total-len(pending), total))
		}
		r := &studyRun{asked: s, out: out, cluster: c, began: time.Now(), study: study, told: map[notice.Code]bool{}}
		return r.run(ctx, pending)
	})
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

// run begins each pending case as soon as there is capacity for it, and returns once none is under way.
func (r *studyRun) run(ctx context.Context, pending []int) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	tick := time.NewTicker(gather.Tick)
	defer tick.Stop()
	total, underWay, ended := len(r.study.Cases), 0, make(chan error)
	progress := gather.Progress{Total: total, Stored: total - len(pending), Done: total - len(pending)}
	for len(pending) > 0 && ctx.Err() == nil || underWay > 0 {
		if len(pending) > 0 && ctx.Err() == nil && r.mayBegin(underWay) {
			place := pending[0]
			j, err := r.asked.openCase(r.study, r.caseAt(place))
			if err != nil {
				fail(err)
				continue
			}
			pending, underWay = pending[1:], underWay+1
			release := r.cluster.hold(j.request.plantBytes())
			go func() {
				err := await.Guard(func() error { return r.runCase(ctx, j, place) })
				release()
				ended <- err
			}()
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
			progress.Share = min(gather.NearlyDone, float64(progress.Done-progress.Stored)/float64(total-progress.Stored))
			r.asked.Running.Progress(Studying, "the cases", progress)
		}
	}
	if progress.Done < total {
		return context.Cause(ctx)
	}
	progress.Share = 1
	r.asked.Running.Progress(Studying, "the cases", progress)
	return nil
}

func (r *studyRun) caseAt(place int) store.Case {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.study.Cases[place]
}

func (r *studyRun) mayBegin(underWay int) bool {
	threads := max(r.asked.Running.Threads, r.cluster.dispatcher.Slots())
	return underWay < spareCases || underWay < spareCases+casesPerThread*threads && r.cluster.held.Load() < mostHeldBytes
}

// runCase computes a case, and closes its directory. It records a failure that is the case's own in the study's
// manifest, and returns only an error that should stop the study.
func (r *studyRun) runCase(ctx context.Context, j *job, place int) error {
	defer j.out.Close()
	name := describe(r.study.Varied, r.caseAt(place))
	j.since, j.inStudy = r.began, true
	j.running.Progress = func(Stage, string, gather.Progress) {}
	j.running.Notice = func(n notice.Notice) { r.tellOnce(name, n) }
	j.running.Log = slog.New(caseWarnings{j.running.Log.Handler(), name})
	err := j.compute(ctx, r.cluster)
	_, inSolving := errors.AsType[unsolved](err)
	itsOwn := inSolving || remedy.IsBadInput(err) || errors.Is(err, gather.ErrKeptFailing)
	if ctx.Err() != nil || !itsOwn {
		return err
	}
	reason := advice.OnError(err)
	j.running.Log.Warn("it is left out: " + reason)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.study.Cases[place].Error = reason
	return r.out.WriteManifest(&r.study.StudyManifest)
}

// tellOnce passes on the first notice of each kind. Each case's run.json has its own.
func (r *studyRun) tellOnce(name string, n notice.Notice) {
	r.mu.Lock()
	first := !r.told[n.Code]
	r.told[n.Code] = true
	r.mu.Unlock()
	if first {
		r.asked.Running.Notice(notice.New(n.Code, "in the case %s, and perhaps in others: %s", name, n.Text))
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
