package run

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
)

// A task of solving runs in this process, on the plan itself, or on a worker, which is sent the plan:
//
//   - Where no outside worker can join, every task runs here, since sending a large plant to oneself only costs time.
//   - Otherwise a study sends every task, which leaves its coordinator free to feed the workers.
//   - A lone sweep takes its tasks here, and offers outside workers those that have waited for offerAfter. When it has
//     nothing else to do it also takes those that are still out, so a slow or a failing worker cannot hold it up.

// offerAfter is about what it takes to send a large plant to a worker, and for that to begin on it.
var offerAfter = time.Second

// solving is the state of one stage's tasks while they are being done.
type solving struct {
	*job
	plan  *solve.Plan
	stage solve.Stage
	tasks []solve.Task
	found []*solve.Found // of each task, once it is known
	left  int

	waiting []int // the tasks that nobody has been given
	offered []int // those that workers have been given, and this process has not

	threads, busy int // how many tasks this process may take at once, and how many it has
	ended         chan ended

	workload *queue.Workload // nil until the first offer
	out      int             // how many offers have no outcome yet
	failures int
}

// unsolved is the error of a task in this process. It ends only its own job, and not the study that the job is in.
type unsolved struct{ error }

func (u unsolved) Unwrap() error { return u.error }

// ended is the outcome of a task in this process.
type ended struct {
	task  int
	found *solve.Found
	err   error
}

// solve finds all that a plan lacks of a stage, and has the plan adopt it.
func (j *job) solve(ctx context.Context, plan *solve.Plan, stage solve.Stage, progress solve.Progress) error {
	s := &solving{job: j, plan: plan, stage: stage, tasks: plan.Lacks(stage), threads: j.cluster.solvers(j.inStudy)}
	if plan.Serial(stage) {
		s.threads = min(s.threads, 1)
	}
	s.found, s.left, s.ended = make([]*solve.Found, len(s.tasks)), len(s.tasks), make(chan ended, s.threads)
	for task := range s.tasks {
		s.waiting = append(s.waiting, task)
	}
	if err := s.run(ctx, &stageProgress{report: progress, tasks: len(s.tasks)}); err != nil {
		return err
	}
	return plan.Adopt(stage, s.found)
}

func (s *solving) run(ctx context.Context, progress *stageProgress) error {
	ctx, stop := context.WithCancel(ctx)
	var here sync.WaitGroup
	defer here.Wait()
	defer stop()
	began, tick := time.Now(), time.NewTicker(gather.Tick)
	defer tick.Stop()
	var outcomes <-chan queue.Outcome
	for s.left > 0 {
		for s.busy < s.threads && len(s.waiting)+len(s.offered) > 0 {
			task := s.takeHere()
			here.Go(func() { s.ended <- s.solveHere(ctx, task, progress.within) })
		}
		for len(s.waiting) > 0 && s.mayOffer(time.Since(began)) {
			if s.workload == nil {
				blob, err := s.plan.Encode(s.stage)
				if err != nil {
					return err
				}
				s.workload = s.cluster.dispatcher.Open(blob)
				defer s.workload.Close()
				defer s.cluster.hold(len(blob))()
				outcomes = s.workload.Outcomes()
			}
			s.offer()
		}
		var err error
		select {
		case <-ctx.Done():
			err = context.Cause(ctx)
		case <-tick.C:
		case e := <-s.ended:
			s.busy--
			if e.err != nil {
				return unsolved{e.err}
			}
			s.settle(e.task, e.found)
		case outcome := <-outcomes:
			s.out--
			err = s.accept(outcome)
		}
		if err != nil {
			return err
		}
		progress.finish(len(s.tasks) - s.left)
	}
	return nil
}

// takeHere returns the first task that is waiting, or else the last that was offered, which is the least likely to be
// begun.
func (s *solving) takeHere() (task int) {
	s.busy++
	if len(s.waiting) > 0 {
		task, s.waiting = s.waiting[0], s.waiting[1:]
		return task
	}
	last := len(s.offered) - 1
	task, s.offered = s.offered[last], s.offered[:last]
	return task
}

// solveHere computes a task in this process, once a thread is free.
func (s *solving) solveHere(ctx context.Context, task int, progress solve.Progress) ended {
	e := ended{task: task}
	select {
	case s.cluster.turns <- struct{}{}:
		defer func() { <-s.cluster.turns }()
		e.err = await.Guard(func() (err error) {
			e.found, err = s.plan.Solve(ctx, s.tasks[task], progress)
			return err
		})
	case <-ctx.Done():
		e.err = context.Cause(ctx)
	}
	return e
}

func (s *solving) mayOffer(waited time.Duration) bool {
	if s.threads == 0 {
		return true
	}
	idleOutside := s.cluster.open && s.out < s.cluster.outsideThreads()
	return idleOutside && waited >= offerAfter && s.failures < gather.MostAttempts
}

// offer sends out the first task that is waiting.
func (s *solving) offer() {
	task := s.waiting[0]
	s.waiting, s.offered = s.waiting[1:], append(s.offered, task)
	s.out++
	s.workload.Submit(queue.Task{ID: task, Stage: string(s.stage), Point: s.tasks[task].Point})
}

// accept takes a worker's outcome. If this process can solve, it takes over after any trouble, and finds the error
// itself.
func (s *solving) accept(outcome queue.Outcome) error {
	var found *solve.Found
	err := errors.New(outcome.Failure)
	if outcome.Failure == "" {
		found, err = solve.DecodeFound(outcome.Payload)
	}
	if err == nil {
		s.settle(outcome.ID, found)
		return nil
	}
	s.failures++
	switch {
	case s.threads > 0:
		s.running.Log.Debug("a worker could not solve a task, so the coordinator does", "cause", err)
	case outcome.Failure == "":
		return err
	case s.failures == gather.MostAttempts:
		return remedy.With(fmt.Errorf("its design %w: %w", gather.ErrKeptFailing, err), outcome.Remedy)
	default:
		s.running.Log.Warn("its design failed, and is sent again: " + outcome.Failure)
		s.waiting = append(s.waiting, outcome.ID)
		s.dropOffer(outcome.ID)
	}
	return nil
}

// settle takes the first result that comes for a task.
func (s *solving) settle(task int, found *solve.Found) {
	if s.found[task] == nil {
		s.found[task] = found
		s.left--
	}
	s.dropOffer(task)
}

// dropOffer forgets that a task is with the workers. One that has begun it will finish, since the queue cannot call it
// back.
func (s *solving) dropOffer(task int) {
	s.offered = slices.DeleteFunc(s.offered, func(other int) bool { return other == task })
}

// stageProgress turns the progress of a stage's tasks into one share, which never falls unless there is only one task.
type stageProgress struct {
	report solve.Progress
	tasks  int

	mu    sync.Mutex
	done  int
	share float64
}

func (p *stageProgress) finish(done int) {
	p.mu.Lock()
	p.done = done
	p.mu.Unlock()
	if p.tasks > 1 {
		p.within("", 0)
	}
}

// within takes the progress of any one task.
func (p *stageProgress) within(work string, share float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.tasks > 1 {
		share = max(p.share, min(1, (float64(p.done)+share)/float64(p.tasks)))
	}
	p.share = share
	p.report(work, share)
}
