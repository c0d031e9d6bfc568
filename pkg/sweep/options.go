package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/run"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Options says what to sweep. Only Plant is needed.
type Options struct {
	Plant *plant.Plant
	// Design also holds the noise, the cost, a budget and the groups. Its P must be 0: with the Cost method, each point
	// has a gain of its own.
	Design design.Options
	// Points are the probabilities or, for an adaptive design, the multiples of its own, or under Cost their means.
	// If there are none, or DefaultPoints is set, twelve values around the thresholds go first.
	Points        []float64
	DefaultPoints bool
	// Trajectories at each point, and Steps in each. 0 means 1,000 and 100.
	Trajectories, Steps int
	// Precision, if not 0, stops a point short of Trajectories once a relative standard error is this small: that of
	// each requirement's probability of failure if there are any, else of the cost under noise, else of the mean
	// square.
	Precision float64
	// Sensing names the schedule by which sensors are read, as --sensing does. Empty means "independent", or "budget"
	// if Design.Budget is set.
	Sensing string
	// Persistence is the chance that a sensor keeps its last status.
	Persistence float64
	// Limits, if not nil, clips each input to ± its own.
	Limits []float64
	// Require holds requirements such as "always norm < 20", in the form that docs/requirements.md gives.
	Require []string
	// Seed keys the starts and the sampling. The command's default is 1.
	Seed uint64
	// X0 starts every trajectory, and may be zero under noise. If it is nil they share one Gaussian start or,
	// with RandomStarts, each has its own. Its deviation is X0Std, where 0 means 10.
	X0           []float64
	RandomStarts bool
	X0Std        float64
	// Track lists the states whose mean and deviation are recorded. Nil means up to six, spread out.
	Track []int
	// RecordEvery keeps curves and paths only at every so many steps, and the last. 0 means 1.
	RecordEvery int
	// KeepPaths stores ‖x‖² at every recorded step of every trajectory.
	KeepPaths bool
	// Rows says which trajectories are stored: mc.AllRows, mc.NoRows, or so many of the worst at each point.
	Rows int
	// Splitting says whether to also estimate the mean square by splitting. Nil does so where the sample mean cannot be
	// trusted.
	Splitting *bool
	Kernel    mc.Kernel
	// Batch is the number of trajectories in a batch. 0 chooses it from the problem's size.
	Batch int
	// Dir is the run directory. Empty means runs/<plant>-<id>.
	Dir string
	// Origin may be nil.
	Origin  *Origin
	Running Running
}

// Origin records how the plant was made, for run.json and the report. All but Files and Command are part of the run's
// identity.
type Origin struct {
	// Nodes, Seed and Radius are a built-in plant's arguments.
	Nodes  int
	Seed   uint64
	Radius float64
	// Read is the plant as it was read, before it was sampled at period DT. It may be nil, and is for a built-in plant.
	Read *plant.Plant
	DT   float64
	// Files are those that it was read from, and Command the command line that asked for the sweep.
	Files, Command []string
}

// Running says where a sweep's work is done, and who hears of it. None of it changes a result.
type Running struct {
	// Threads is the number of rollout threads in this process, and may be NoThreads.
	// 0 means one for each core, or none if Broker has a URL.
	Threads int
	// Broker is the NATS server that outside workers use. With no URL, the broker runs in this
	// process: then Listen, if set, is the HOST:PORT at which they can join it, with Broker's credentials.
	Broker Broker
	Listen string
	// Progress and Notice, if not nil, may be called from any goroutine.
	Progress func(Progress)
	Notice   func(notice.Notice)
	// Log, if not nil, hears of resuming, of waiting for workers, and of faults that the sweep got over.
	Log *slog.Logger
}

// NoThreads leaves all rollouts to outside workers.
const NoThreads = -1

// Broker is a NATS server with JetStream, and the way in. URL may be a comma-separated list.
type Broker struct {
	URL                   string
	User, Password, Token string
	// Creds is a credentials file, and the others are PEM files.
	Creds         string
	CA, Cert, Key string
	// Domain is JetStream's, for a client that reaches it through a leaf node.
	Domain string
}

// Stage is a part of a sweep.
type Stage int

// The stages, in order. The exact analysis runs beside the rollouts, and is reported only once they are done.
const (
	Designing  = Stage(run.Designing)
	RollingOut = Stage(run.RollingOut)
	Analysing  = Stage(run.Analysing)
	// Splitting is that of the points that turn out to need it. Done and Total count its particles.
	Splitting = Stage(run.Splitting)
	// Studying stands for all of those in a study. Done, Total and Stored count its cases.
	Studying = Stage(run.Studying)
)

// Progress is where a sweep has got to.
type Progress struct {
	Stage Stage
	// Task is the work in hand, in words.
	Task string
	// Share is how much of the stage is done or, while designing, how much of the operations that the task may take.
	Share float64
	// Done and Total count trajectories while rolling out, a splitting particle being one.
	// Stored is the part of Done that was found in the run directory.
	Done, Total, Stored int
}

const (
	defaultTrajectories, defaultSteps = 1000, 100
	defaultDeviation                  = 10
	mostTracked                       = 6
	mostPoints                        = 10_000
)

// withDefaults fills in what was left at zero. The plant must be valid.
func (o Options) withDefaults() Options {
	o.Trajectories = cmp.Or(o.Trajectories, defaultTrajectories)
	o.Steps = cmp.Or(o.Steps, defaultSteps)
	if o.Design.MaxCost != 0 && o.Design.Gain == nil && cmp.Or(o.Design.Method, design.Auto) == design.Auto {
		o.Design.Method = design.Cost
	}
	o.Design.Method = cmp.Or(o.Design.Method, design.Auto)
	o.Design.Budget = o.Design.Budget || o.loop().Traits().FillsSlots
	o.Kernel = cmp.Or(o.Kernel, mc.Auto)
	o.DefaultPoints = o.DefaultPoints || len(o.Points) == 0
	if o.X0 == nil {
		o.X0Std = cmp.Or(o.X0Std, defaultDeviation)
	}
	if o.Track == nil {
		states, _ := o.Plant.B.Dims()
		o.Track = spreadOver(states)
	}
	o.Track = slices.Compact(slices.Sorted(slices.Values(o.Track)))
	return o
}

func spreadOver(states int) []int {
	track := make([]int, min(mostTracked, states))
	for i := 1; i < len(track); i++ {
		track[i] = i * (states - 1) / (len(track) - 1)
	}
	return track
}

// validate checks, before the slow design, what neither the design nor the model would.
func (o *Options) validate() error {
	largest, points := 1.0, run.PointSetting(o.Design.Adaptive, o.Design.Method)
	if system.ScalesProfile(o.Design.Adaptive, o.Design.Method) {
		largest = sampling.Largest
	}
	outOfRange := func(name remedy.Setting, value, low, high float64) error {
		if value >= low && value <= high {
			return nil
		}
		return remedy.Errorf("%s has %v, but it must be from %g to %g", name, value, low, high)
	}
	for _, point := range o.Points {
		if err := outOfRange(points, point, sampling.Smallest, largest); err != nil {
			return err
		}
	}
	switch {
	case len(o.Points) > mostPoints:
		return remedy.Errorf("%s has more than %d values; split the study into several runs", points, mostPoints)
	case o.Design.P != 0:
		return errors.New("Design.P is set, but a sweep takes its probabilities from Points")
	case o.X0 != nil && (o.RandomStarts || o.X0Std != 0):
		return errors.New("X0 is given, so the start can be neither random (RandomStarts) nor have a deviation (X0Std)")
	case o.Rows == mc.NoRows && o.KeepPaths:
		const format = "%s stores paths in the rows, and %s is none; keep some rows, or no paths"
		return remedy.Errorf(format, remedy.Setting("keep_paths"), remedy.Setting("rows"))
	case o.Precision != 0 && !(o.Precision > 0 && o.Precision < 1):
		return remedy.Errorf("%s is %v, but it must be a relative error between 0 and 1, such as 0.05",
			remedy.Setting("precision"), o.Precision)
	}
	return cmp.Or(
		o.validateLoop(),
		outOfRange("rows", float64(o.Rows), mc.NoRows, mc.MaxWorstRows),
		outOfRange("trajectories", float64(o.Trajectories), 1, mc.MaxTrajectories),
		outOfRange("steps", float64(o.Steps), 1, mc.MaxSteps),
		outOfRange("record_every", float64(o.RecordEvery), 0, mc.MaxSteps),
		outOfRange("batch", float64(o.Batch), 0, mc.MaxTrajectories))
}

// loop returns the features that the options give a loop, but for those that only its design needs to know.
func (o *Options) loop() loop.Loop {
	l := loop.Loop{Sensing: o.Sensing, Persistence: o.Persistence, Limits: o.Limits}
	if o.Design.Budget {
		l.Sensing = cmp.Or(o.Sensing, loop.Budget)
	}
	return l
}

// validateLoop checks what only the simulation uses, so that a slip does not wait for the design.
func (o *Options) validateLoop() error {
	scope := requirement.Scope{Steps: o.Steps}
	scope.States, scope.Inputs = o.Plant.B.Dims()
	if details := o.Plant.Details; details != nil {
		scope.StateNames, scope.InputNames = details.StateNames, details.InputNames
	}
	if err := o.loop().Check(scope.States, scope.Inputs); err != nil {
		return err
	}
	if o.Design.Budget && !o.loop().Traits().FillsSlots {
		return fmt.Errorf("Design.Budget is set, and Sensing is %q; drop one of them", o.Sensing)
	}
	_, err := requirement.ParseAll(o.Require, scope)
	return err
}

// checked fills in the defaults, and returns an error if the settings contradict each other.
func (r Running) checked() (run.Running, error) {
	access := queue.Access(r.Broker)
	checked := run.Running{
		Threads: max(0, r.Threads), Broker: access, Listen: r.Listen, Notice: r.Notice,
		Log: cmp.Or(r.Log, slog.New(slog.DiscardHandler)),
		Progress: func(stage run.Stage, work string, p gather.Progress) {
			if r.Progress != nil {
				r.Progress(Progress{Stage: Stage(stage), Task: work, Share: p.Share, Done: p.Done, Total: p.Total, Stored: p.Stored})
			}
		},
	}
	if r.Threads == 0 && access.URL == "" {
		checked.Threads = runtime.GOMAXPROCS(0)
	}
	if r.Notice == nil {
		checked.Notice = func(notice.Notice) {}
	}
	err := access.Validate()
	switch {
	case r.Listen != "" && access.URL != "":
		err = errors.New("Listen opens a sweep's own broker to workers, and Broker.URL names another; give one of them")
	case r.Listen != "":
		err = cmp.Or(err, queue.CheckListen(r.Listen, access))
	case checked.Threads == 0 && access.URL == "":
		err = errors.New("with no Threads, no Listen and no Broker.URL, nobody is left to do the work")
	}
	return checked, remedy.BadInput(err)
}
