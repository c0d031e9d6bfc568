package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// prepare solves all that the rollouts wait for, and begins the run on disk.
func (j *job) prepare(ctx context.Context) error {
	if err := j.makePlan(); err != nil {
		return err
	}
	designing := func(work string, share float64) {
		j.running.Progress(Designing, cmp.Or(work, "the gain of each point"), gather.Progress{Share: share})
	}
	stages := []solve.Stage{solve.Design, solve.Gain}
	if j.inStudy {
		stages = []solve.Stage{solve.Everything}
	}
	for _, stage := range stages {
		if err := j.solve(ctx, j.plan, stage, designing); err != nil {
			return err
		}
	}
	if m := &j.plan.Manifest; j.out.Previous == nil {
		for _, note := range verdict.Bearing(system.LoopOf(m).Traits(), m.Design.Notes()) {
			j.running.Notice(note)
		}
	}
	var saving await.Group
	designed := j.plan.Clone()
	saving.Go(func() error { return j.saveDesign(designed) })
	if err := errors.Join(j.solve(ctx, j.plan, solve.Model, designing), saving.Wait()); err != nil {
		return err
	}
	return j.record()
}

// makePlan makes the plan, from the request and from the previous run if there is one.
func (j *job) makePlan() error {
	r, previous := j.request, j.out.Previous
	j.plan = &solve.Plan{Plant: r.Plant, Design: r.Design, X0: r.X0, Asked: r.Points}
	m := &j.plan.Manifest
	*m = store.Manifest{RunID: ID(r.Settings), Created: j.created(), Settings: r.Settings, Kernel: r.Settings.Kernel}
	if previous != nil {
		*m = previous.Manifest
		m.Settings, m.Points, m.Gains = r.settingsAfter(previous), slices.Clone(m.Points), slices.Clone(m.Gains)
	}
	m.Complete, m.FormatVersion = false, j.out.Format()
	m.Build, m.Timings = store.Build(machine.ThisBuild()), store.Timings{}
	if s := r.Source; s != nil {
		m.Command, m.Sources, m.Directory = s.Command, s.Files, workingDirectory(s.Command)
	}
	if previous == nil {
		return nil
	}
	load := system.Load
	if j.inStudy { // The task builds an A that is stored as a recipe.
		load = system.LoadStored
	}
	stored, err := load(previous)
	if err != nil {
		return remedy.BadInput(remedy.With(fmt.Errorf("cannot resume: %w; restore the file", err), remedy.OtherDirectory))
	}
	j.plan.RestoreAnalysis(j.out.KeptAnalysis(), previous)
	return j.plan.Continue(stored)
}

// workingDirectory returns where a command is being run, if there is a command and that can be found.
func workingDirectory(command []string) string {
	dir, err := os.Getwd()
	if err != nil || len(command) == 0 {
		return ""
	}
	return dir
}

// saveDesign writes design.npz, unless the one that is there has every gain. It changes the plan, which must be a
// clone.
func (j *job) saveDesign(p *solve.Plan) error {
	if previous := j.out.Previous; previous != nil && len(previous.Gains) == len(p.Manifest.Gains) {
		return nil
	}
	form := system.Exported
	if j.inStudy {
		form = system.Lean
	}
	if p.Manifest.Recipe != nil {
		p.System.A = nil
	}
	arrays := p.System.Arrays(&p.Manifest.Design, form)
	return j.out.WriteDesign(func(w io.Writer) error { return matfile.WriteNPZ(w, arrays) })
}

// record begins the run on disk, once it is known to fit this machine. An analysis that is done already is kept too.
func (j *job) record() error {
	if err := j.checkBatchMemory(); err != nil {
		return remedy.BadInput(err)
	}
	m := &j.plan.Manifest
	m.Timings.Design = time.Since(j.began).Seconds()
	if err := j.out.WriteManifest(m); err != nil {
		return err
	}
	s := m.Settings
	ledgers := journal.Plan{
		Trajectories: s.Trajectories, Rows: system.RecordingOf(s).Rows(), KeepPaths: s.KeepPaths, OneOfMany: j.inStudy,
	}
	for _, point := range m.Points {
		ledgers.Points = append(ledgers.Points, journal.Point(point))
	}
	if err := j.journal.Prepare(ledgers); err != nil || len(j.plan.Lacks(solve.Analysis)) > 0 {
		return err
	}
	analysis, err := j.plan.EncodeAnalysis()
	if err != nil {
		return err
	}
	return j.out.KeepAnalysis(analysis)
}
