package solve

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Plan is a run before its rollouts: what is asked, and what has been found so far.
type Plan struct {
	// Manifest gains its design, its points and its kernel as they are found.
	Manifest store.Manifest
	// Plant is nil if nothing is left to design. A built-in plant of a study lacks its A, which a task then builds.
	Plant  *plant.Plant
	Design design.Options
	X0     []float64
	Asked  Points

	// System is nil before the design.
	System *system.System
	// ScalesToDesign lists the scales that takeOver points once each has a gain of its own.
	ScalesToDesign []float64
	// Model is encoded for the workers, and Warnings is what building it gave cause to say.
	Model    []byte
	Warnings []notice.Notice
	// Analysis has what is known of each point's figures, and may end before the last point.
	Analysis []Figures

	model  *mc.Model
	shared *shared
}

// Stage is a kind of task. Its text is part of the messages to workers.
type Stage string

// The stages. Each of the first four needs those before it.
const (
	Design   Stage = "design"
	Gain     Stage = "gain" // of one point, under the cost method
	Model    Stage = "model"
	Analysis Stage = "analysis" // of one point
	// Everything does all four in one task. That suits a study, whose other cases keep the workers busy: it spares the
	// coordinator many messages, and lets the design, the model and the analysis share their work on A.
	Everything Stage = "everything"
)

// Task is one piece of solving. Point is a place in Plan.ScalesToDesign for a gain, and a point's index for an
// analysis.
type Task struct {
	Stage Stage
	Point int
}

// Found is the result of a task. It has one of its fields.
type Found struct {
	// Plan has taken a stage that is not one point's.
	Plan    *Plan
	Gain    *PointGain
	Figures *Figures
	// Refusal is a worker's reason for not solving it: bad input, or too little memory for one point's task.
	Refusal string
}

// Progress is told the work in hand, in words, and how much of a task is done.
type Progress func(work string, share float64)

// Lacks returns the tasks of a stage that are left, once the earlier stages are done.
func (p *Plan) Lacks(stage Stage) (tasks []Task) {
	switch stage {
	case Gain:
		for i := range p.ScalesToDesign {
			tasks = append(tasks, Task{stage, i})
		}
	case Analysis:
		for i := range p.Manifest.Points {
			if !p.known(i).Complete {
				tasks = append(tasks, Task{stage, i})
			}
		}
	default:
		if stage == Design && p.System == nil || stage != Design && p.Model == nil {
			tasks = []Task{{Stage: stage}}
		}
	}
	return tasks
}

// Serial reports whether one process should take a stage's tasks one after another. Points with the same gain share the
// slowest part of their analyses, which each thread would otherwise find again.
func (p *Plan) Serial(stage Stage) bool { return stage == Analysis && p.System.Gains == nil }

// Solve computes a task, and leaves the plan as it is. It may be called from several goroutines, but not beside Adopt.
func (p *Plan) Solve(ctx context.Context, task Task, progress Progress) (_ *Found, err error) {
	if task.Stage == Gain || task.Stage == Analysis {
		return p.solvePoint(ctx, task, progress)
	}
	next := p.Clone()
	switch task.Stage {
	case Design:
		err = next.design(ctx, progress)
	case Model:
		err = next.build(ctx)
	case Everything:
		err = next.solveEverything(ctx)
	default:
		err = fmt.Errorf("there is no stage %q", task.Stage)
	}
	return &Found{Plan: next}, err
}

// solvePoint waits until this process has the memory for one more such task.
func (p *Plan) solvePoint(ctx context.Context, task Task, progress Progress) (found *Found, err error) {
	select {
	case p.shared.solving <- struct{}{}:
		defer func() { <-p.shared.solving }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	found = new(Found)
	if task.Stage == Gain {
		found.Gain, err = p.designGain(ctx, p.ScalesToDesign[task.Point], progress)
	} else {
		found.Figures, err = p.analyse(ctx, p.Manifest.Points[task.Point], progress)
	}
	return found, err
}

// solveEverything takes the plan through every stage. It then drops A, which the coordinator either has already or is
// not to hold.
func (p *Plan) solveEverything(ctx context.Context) error {
	if err := p.completePlant(); err != nil {
		return err
	}
	for _, stage := range []Stage{Design, Gain, Model, Analysis} {
		var all []*Found
		for _, task := range p.Lacks(stage) {
			found, err := p.Solve(ctx, task, func(string, float64) {})
			if err != nil {
				return err
			}
			all = append(all, found)
		}
		if err := p.Adopt(stage, all); err != nil {
			return err
		}
	}
	p.System.A, p.Plant, p.Design, p.shared = nil, nil, design.Options{}, nil
	return nil
}

var errIncomplete = errors.New("a worker's design or analysis is incomplete")

// Adopt takes in what was found for the tasks of Lacks, in their order.
func (p *Plan) Adopt(stage Stage, all []*Found) error {
	for i, task := range p.Lacks(stage) {
		switch found := all[i]; {
		case stage == Gain && found.Gain != nil && found.Gain.K != nil:
			p.addGain(p.ScalesToDesign[0], found.Gain)
			p.ScalesToDesign = p.ScalesToDesign[1:]
		case stage == Analysis && found.Figures != nil && found.Figures.Complete:
			p.Analysis = append(p.Analysis, make([]Figures, max(0, task.Point+1-len(p.Analysis)))...)
			p.Analysis[task.Point] = *found.Figures
		case found.Plan == nil || !found.Plan.hasDone(stage):
			return errIncomplete
		default:
			if err := p.takeOver(found.Plan); err != nil {
				return err
			}
		}
	}
	if stage == Analysis {
		p.shared.dropIdle()
	}
	return nil
}

// hasDone reports whether the plan has all that a stage gives. It serves the stages that are not divided by points.
func (p *Plan) hasDone(stage Stage) bool {
	if stage == Everything {
		return p.hasDone(Design) && p.hasDone(Model) && len(p.Lacks(Gain))+len(p.Lacks(Analysis)) == 0
	}
	return p.System != nil && len(p.Lacks(stage)) == 0
}

// takeOver replaces the plan with a later state of it, and gives that back the plant that it travelled without.
func (p *Plan) takeOver(next *Plan) error {
	switch {
	case next.System.A != nil:
	case p.System != nil:
		next.System.A = p.System.A
	case p.Plant.A != nil:
		next.System.A = linalg.From(p.Plant.A).Compact()
	}
	next.Plant, next.Design = p.Plant, p.Design
	*p = *next
	return p.initLocal()
}

// initLocal makes the parts of a plan that do not travel in a message.
func (p *Plan) initLocal() error {
	p.shared = &shared{solving: make(chan struct{}, max(1, p.tasksThatFit()))}
	if p.Model == nil || p.model != nil {
		return nil
	}
	p.model = new(mc.Model)
	return p.model.UnmarshalBinary(p.Model)
}

// Clone returns a plan that can be changed, or read beside changes to p. The two share their matrices.
func (p *Plan) Clone() *Plan {
	clone := *p
	m := &clone.Manifest
	m.Points, m.Gains, clone.Analysis = slices.Clone(m.Points), slices.Clone(m.Gains), slices.Clone(p.Analysis)
	if p.System != nil {
		clone.System = new(*p.System)
		clone.System.Gains = slices.Clone(p.System.Gains)
	}
	return &clone
}

// Continue gives the plan the system of a run that is being extended, in place of a design.
func (p *Plan) Continue(s *system.System) error {
	p.setSystem(s)
	return p.initLocal()
}

// Runnable returns the model, once that stage is done.
func (p *Plan) Runnable() *mc.Model { return p.model }

// Notices returns what the model and the analysis have to say, each once.
func (p *Plan) Notices() []notice.Notice {
	all := slices.Clone(p.Warnings)
	for _, figures := range p.Analysis {
		for _, n := range figures.Notices {
			if !slices.Contains(all, n) {
				all = append(all, n)
			}
		}
	}
	return all
}

// shared is what the tasks of one process have in common.
type shared struct {
	solving chan struct{} // has an entry for each point that is being solved

	mu     sync.Mutex
	idle   []*analyser // of the run's one gain
	expiry *time.Timer // drops them, in a process that is not told when the last point is done
}

// tasksThatFit returns how many points this process has the memory to solve at once, by the dense equations of each.
func (p *Plan) tasksThatFit() int {
	const denseMatrices, mostTasks = 40, 1024
	n := float64(min(p.Manifest.Design.States, effort.LargestDense))
	return int(min(mostTasks, machine.Memory()/2/(denseMatrices*wire.FloatBytes*max(1, n*n))))
}
