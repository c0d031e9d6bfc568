package sweep

import (
	"context"
	"errors"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/run"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is a sweep for each combination of some settings.
type Study struct {
	Varied []store.Varied
	// Case returns the sweep of one combination, which has a value for each of Varied. Its Dir and Running are not
	// used. It is called for every case before any work starts, and again when that case's turn comes, never twice at
	// once.
	//
	// The built-in grid and chain may leave out their A, if the Origin has their arguments.
	// It is then built where the case is designed, and only its recipe is stored.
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
	running, err := s.Running.checked()
	if err != nil {
		return nil, err
	}
	study := &run.Study{Varied: s.Varied, Dir: s.Dir, Command: s.Command, Running: running}
	study.Case = func(values []string) (*run.Request, error) {
		o, err := s.Case(values)
		if err != nil {
			return nil, err
		}
		return o.checkedCase()
	}
	return study.Run(ctx)
}

// checkedCase returns a case's request, checked as far as it can be without designing.
func (o Options) checkedCase() (*run.Request, error) {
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
	return r, errors.Join(design.Check(outline, solve.DesignOptions(r.Design)), r.CheckMemory())
}

// outlined returns the plant with zeros in place of an A that a study leaves to its workers, so that the rest can be
// checked.
func (o *Options) outlined() (*plant.Plant, error) {
	p := *o.Plant
	if p.A != nil || p.B == nil {
		return &p, nil
	}
	states, _ := p.B.Dims()
	if o.Origin == nil || o.Origin.Read != nil || o.Origin.DT != 0 || states != 2*o.Origin.Nodes || p.Name != "grid" && p.Name != "chain" {
		return nil, errors.New("only the built-in grid and chain may leave out A, and need an origin that has their arguments")
	}
	p.A = linalg.FromEntries(states, states, nil)
	return &p, nil
}
