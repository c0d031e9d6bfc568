package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is a sweep for each combination of some settings.
type Study struct {
	Varied []store.Varied
	// Case returns the sweep of one combination, which has a value for each of Varied. Its Dir and Running are not used.
	// It is called for every case before any work starts, and again when that case's turn comes, never twice at once.
	//
	// The built-in grid and chain may leave out their A, if the Origin has their arguments.
	// A worker then builds it, and only its recipe is stored.
	Case func(values []string) (Options, error)
	// Dir is the study's directory. Empty means runs/study-<id>.
	Dir string
	// Command is the command line that asked for the study, or nil.
	Command []string
	Running Running
}

// RunStudy does whatever part of the study its directory does not yet hold, and writes its tables and its report.
// More values extend a study, and so does all that extends a run. A case that cannot be designed is recorded with its
// reason, and is tried again whenever the study is. If no case can be, that is also the error.
func RunStudy(ctx context.Context, s Study) (*store.Study, error) {
	began := time.Now()
	s.Running = s.Running.withDefaults()
	cases, err := casesOf(s.Varied)
	if err == nil {
		err = s.Running.validate()
	}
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
		if store.IsStudy(s.Dir) && !errors.Is(err, ErrInput) {
			err = fmt.Errorf("%w; what is stored in %q is kept, and the same command carries on from there", err, s.Dir)
		}
		return nil, err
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
	return err == nil && slices.EqualFunc(previous.Cases, study.Cases, func(a, b store.Case) bool { return a.Name == b.Name && a.Error == b.Error })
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

// request returns a case's, checked as far as it can be without designing.
func (s *Study) request(c store.Case) (*request, error) {
	o, err := s.Case(c.Values)
	var r *request
	if err == nil {
		r, err = o.checkedCase()
	}
	if err != nil {
		return nil, remedy.BadInput(fmt.Errorf("in the case %s: %w", describe(s.Varied, c), err))
	}
	return r, nil
}

func (o Options) checkedCase() (*request, error) {
	if o.Plant == nil {
		return nil, errNoPlant
	}
	outline, err := o.outlined()
	if err != nil {
		return nil, err
	}
	r, err := o.request(outline)
	if err != nil {
		return nil, err
	}
	return r, errors.Join(design.Check(outline, r.options.designOptions()), r.checkMemory())
}

// check goes through every case's settings, and requires that they continue whatever previous, which may be nil, has begun.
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
		s.Running.Progress(Progress{Stage: Designing, Task: "the settings of each case", Share: float64(i) / float64(len(cases))})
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
		finished := false
		if store.Begun(study.CaseDir(c)) {
			j, err := s.openCase(study, c)
			if err != nil {
				return nil, err
			}
			finished = j.finished()
			j.out.Close()
		}
		if !finished {
			places = append(places, i)
		}
	}
	return places, nil
}

// openCase locks a case's directory, which the caller must close.
func (s *Study) openCase(study *store.Study, c store.Case) (*job, error) {
	r, err := s.request(c)
	if err != nil {
		return nil, err
	}
	if origin := r.options.Origin; origin != nil && origin.Command != nil {
		own := *origin
		own.Command = slices.Concat(origin.Command, []string{"--out", study.CaseDir(c)})
		r.options.Origin = &own
	}
	return r.open(study.CaseDir(c), s.Running)
}
