package sweep

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/pkg/store"
)

// Status is how far a run or a study has got, by what its directory holds.
type Status struct {
	// Dir is absolute.
	Dir   string  `json:"dir"`
	Kind  Holding `json:"kind"`
	State State   `json:"state"`
	// These are a run's. Under a precision, Trajectories counts the cap of each point that is not done.
	Points           int `json:"points"`
	PointsDone       int `json:"points_done"`
	Trajectories     int `json:"trajectories"`
	TrajectoriesDone int `json:"trajectories_done"`
	// These are a study's. A case that failed is not done.
	Cases       int `json:"cases"`
	CasesDone   int `json:"cases_done"`
	CasesFailed int `json:"cases_failed"`
	// Command is the last to compute anything, and Directory where it was run. Either may be empty.
	Command   []string `json:"command"`
	Directory string   `json:"directory"`
}

// Holding says what a directory holds.
type Holding string

// The holdings.
const (
	OfRun   Holding = "run"
	OfStudy Holding = "study"
)

// State says whether work goes on in a directory.
type State string

// The states.
const (
	InProgress State = "running"
	Stopped    State = "stopped"
	Finished   State = "finished"
)

// StatusOf reads a directory, and changes nothing in it. It may be called while a sweep runs there.
func StatusOf(dir string) (*Status, error) {
	path, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s, read := &Status{Dir: path, Kind: OfRun}, (*Status).readRun
	if store.IsStudy(dir) {
		s.Kind, read = OfStudy, (*Status).readStudy
	}
	// This is asked first, so that a sweep that ends meanwhile is seen as finished and not as stopped.
	inUse := store.InUse(dir)
	complete, err := read(s, dir)
	switch {
	case errors.Is(err, store.ErrNotARun) && inUse: // Its design is under way.
		s.State = InProgress
	case err != nil:
		return nil, remedy.BadInput(fmt.Errorf("%w; name the directory that a sweep wrote", err))
	case complete:
		s.State = Finished
	case inUse:
		s.State = InProgress
	default:
		s.State = Stopped
	}
	return s, nil
}

func (s *Status) readRun(dir string) (complete bool, err error) {
	run, err := store.Open(dir)
	if err != nil {
		return false, err
	}
	s.Command, s.Directory, s.Points = run.Command, run.Directory, len(run.Points)
	view := journal.View(dir)
	for _, point := range run.Points {
		series := gather.Plain(run.Settings, point)
		ledger, err := series.Ledger(view)
		if err != nil {
			return false, err
		}
		s.TrajectoriesDone += ledger.Count()
		// A point that stops on its cost also waits for that to be trusted, which its ledger does not show.
		mayWait := series.Goal.StopsOnCost() && !run.Complete && ledger.Count() < series.Total
		if series.Done(ledger) && !mayWait {
			s.PointsDone++
			s.Trajectories += ledger.Count()
		} else {
			s.Trajectories += series.Total
		}
	}
	return run.Complete, nil
}

func (s *Status) readStudy(dir string) (complete bool, err error) {
	study, err := store.OpenStudy(dir)
	if err != nil {
		return false, err
	}
	s.Command, s.Directory, s.Cases = study.Command, study.Directory, len(study.Cases)
	for _, c := range study.Cases {
		if c.Error != "" {
			s.CasesFailed++
		} else if run, err := store.Open(study.CaseDir(c)); err == nil && run.Complete {
			s.CasesDone++
		}
	}
	return study.Complete, nil
}
