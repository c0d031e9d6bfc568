package sweep

import (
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
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// prepare designs or loads the gains, builds the model, and records the plan, all in this process.
func (j *job) prepare(ctx context.Context) error {
	if err := j.recall(system.Load); err != nil {
		return err
	}
	if err := j.plan(ctx); err != nil {
		return err
	}
	j.tellDesign()
	var saving await.Group
	saving.Go(func() error { return j.saveDesign(system.Exported) })
	if err := errors.Join(j.build(ctx), saving.Wait()); err != nil {
		return err
	}
	return j.record()
}

// recall starts from the previous run, if there is one. The system is otherwise left nil.
func (j *job) recall(load func(*store.Run) (*system.System, error)) (err error) {
	j.manifest = store.Manifest{RunID: runID(j.request.settings), Created: time.Now().UTC(), Settings: j.request.settings, Kernel: j.request.settings.Kernel}
	if previous := j.out.Previous; previous != nil {
		j.manifest = previous.Manifest
		j.manifest.Settings = j.request.settingsAfter(previous)
		j.manifest.Points = slices.Clone(previous.Points)
		if j.system, err = load(previous); err != nil {
			return remedy.BadInput(remedy.With(fmt.Errorf("cannot resume: %w; restore the file", err), remedy.OtherDirectory))
		}
	}
	m := &j.manifest
	m.Complete, m.FormatVersion = false, j.out.Format()
	m.Build, m.Timings = store.Build(machine.ThisBuild()), store.Timings{}
	if o := j.request.options; o != nil && o.Origin != nil {
		m.Command, m.Sources, m.Directory = o.Origin.Command, o.Origin.Files, workingDirectory(o.Origin.Command)
	}
	return nil
}

// workingDirectory returns where a command is being run, if there is a command and that can be found.
func workingDirectory(command []string) string {
	dir, err := os.Getwd()
	if err != nil || len(command) == 0 {
		return ""
	}
	return dir
}

func (j *job) tellDesign() {
	if j.out.Previous != nil {
		return
	}
	for _, note := range verdict.Bearing(j.manifest.Settings, j.manifest.Design.Notes()) {
		j.running.Notice(note)
	}
}

// saveDesign writes design.npz, unless the one that is there has every gain.
func (j *job) saveDesign(form system.Form) error {
	if previous := j.out.Previous; previous != nil && len(previous.Gains) == len(j.manifest.Gains) {
		return nil
	}
	stored := *j.system
	if j.manifest.Recipe != nil {
		stored.A = nil
	}
	return j.out.WriteDesign(func(w io.Writer) error { return matfile.WriteNPZ(w, stored.Arrays(&j.manifest.Design, form)) })
}

// record begins the run on disk, once it is known to fit this machine.
func (j *job) record() error {
	if err := j.checkBatchMemory(); err != nil {
		return remedy.BadInput(err)
	}
	j.manifest.Timings.Design = time.Since(j.began).Seconds()
	return j.out.WriteManifest(&j.manifest)
}
