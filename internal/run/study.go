package run

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is sweep.Study, with each case as a request that has been checked as far as it can be without designing.
type Study struct {
	Varied  []store.Varied
	Case    func(values []string) (*Request, error)
	Dir     string
	Command []string
	Running Running
}

// Run does whatever part of the study its directory does not yet hold, and writes its tables and its report.
func (s *Study) Run(ctx context.Context) (*store.Study, error) {
	began := time.Now()
	cases, err := casesOf(s.Varied)
	if err == nil && s.Dir == "" {
		s.Dir, err = s.defaultDirectory(ctx, cases)
	}
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	out, err := store.LockStudy(s.Dir)
	if err != nil {
		return nil, remedy.BadInput(remedy.With(err, remedy.OtherDirectory))
	}
	defer out.Close()
	if err := s.check(ctx, cases, out.Previous); err != nil {
		return nil, err
	}
	study := &store.Study{Dir: s.Dir, StudyManifest: store.StudyManifest{
		Created: began.UTC(), Varied: s.Varied, Cases: cases,
		Build: store.Build(machine.ThisBuild()), Command: s.Command, Directory: workingDirectory(s.Command),
	}}
	if out.Previous != nil {
		study.Created = out.Previous.Created
	}
	pending, err := s.pending(ctx, study)
	if err != nil {
		return nil, err
	}
	if len(pending) == 0 && upToDate(out, study) {
		s.Running.Log.Info("this study is already complete")
		return out.Previous, nil
	}
	if err := s.compute(ctx, out, study, pending); err != nil {
		return nil, sayWhatIsKept(err, s.Dir)
	}
	return study, finishStudy(out, study, began)
}

// upToDate reports whether the study's own files describe its cases, none of which may have been worked on since.
func upToDate(out *store.StudyWriter, study *store.Study) bool {
	previous := out.Previous
	if previous == nil || !previous.Complete || !out.HasTables() {
		return false
	}
	_, err := os.Stat(previous.ReportPath())
	return err == nil && slices.EqualFunc(previous.Cases, study.Cases,
		func(a, b store.Case) bool { return a.Name == b.Name && a.Error == b.Error })
}

func finishStudy(out *store.StudyWriter, study *store.Study, began time.Time) error {
	if err := out.WriteAnsweredTables(&study.StudyManifest, answerOf); err != nil {
		return err
	}
	study.Complete, study.Seconds = true, time.Since(began).Seconds()
	if err := out.WriteManifest(&study.StudyManifest); err != nil {
		return err
	}
	if !slices.ContainsFunc(study.Cases, func(c store.Case) bool { return c.Error == "" }) {
		return remedy.BadInputf("no case could be designed; the first, %s: %s", study.Cases[0].Name, study.Cases[0].Error)
	}
	loaded, err := report.LoadStudy(study)
	if err != nil {
		return err
	}
	return loaded.Write()
}

// answerOf returns the figures of a case's answer.
func answerOf(run *store.Run) (p, sensors, risk *float64, err error) {
	answered, err := answer.Read(run)
	if err != nil {
		return nil, nil, nil, err
	}
	o := answered.Answer.Object()
	return o.P, o.Sensors, o.Risk, nil
}

// request returns the request of a case, and names the case in an error.
func (s *Study) request(c store.Case) (*Request, error) {
	r, err := s.Case(c.Values)
	if err != nil {
		return nil, remedy.BadInput(fmt.Errorf("in the case %s: %w", describe(s.Varied, c), err))
	}
	return r, nil
}

// check goes through every case's settings, and requires that they continue whatever previous, which may be nil, has
// begun.
func (s *Study) check(ctx context.Context, cases []store.Case, previous *store.Study) error {
	if previous != nil {
		if err := keepsValues(previous, s.Varied); err != nil {
			return remedy.BadInput(err)
		}
	}
	for i, c := range cases {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		s.Running.Progress(Designing, "the settings of each case", gather.Progress{Share: float64(i) / float64(len(cases))})
		r, err := s.request(c)
		if err != nil {
			return err
		}
		if previous == nil || !store.Begun(previous.CaseDir(c)) {
			continue
		}
		run, err := store.Open(previous.CaseDir(c))
		if err == nil {
			err = r.continues(run)
		}
		if err != nil {
			return remedy.BadInput(err)
		}
	}
	return nil
}

// pending returns the places of the cases whose directories do not hold all that is asked.
func (s *Study) pending(ctx context.Context, study *store.Study) (places []int, err error) {
	for i, c := range study.Cases {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		finished, err := s.finished(study, c)
		if err != nil {
			return nil, err
		}
		if !finished {
			places = append(places, i)
		}
	}
	return places, nil
}

// finished reports whether a case holds all that is asked. It reads the ledgers only if the manifest leaves that open.
func (s *Study) finished(study *store.Study, c store.Case) (bool, error) {
	run, err := store.Open(study.CaseDir(c))
	if err != nil || !run.Complete { // Study.check has refused a manifest that is there and cannot be read.
		return false, nil
	}
	r, err := s.request(c)
	if err != nil || r.Settings.Trajectories != run.Settings.Trajectories {
		return false, err
	}
	j, err := r.open(run.Dir, s.Running)
	if err != nil {
		return false, err
	}
	defer j.out.Close()
	return j.finished(), nil
}

// openCase locks a case's directory, which the caller must close.
func (s *Study) openCase(study *store.Study, c store.Case) (*job, error) {
	r, err := s.request(c)
	if err != nil {
		return nil, err
	}
	if source := r.Source; source != nil && source.Command != nil {
		source.Command = slices.Concat(source.Command, []string{"--out", study.CaseDir(c)})
	}
	r.Design.Progress = nil // Many cases are designed at once, and only the study's own progress is reported.
	return r.open(study.CaseDir(c), s.Running)
}
