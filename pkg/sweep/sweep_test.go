package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func small(t *testing.T) Options {
	return Options{
		Plant: plant.Converter(), Design: design.Options{Method: design.Projection},
		Points: []float64{0.7, 0.9}, Trajectories: 200, Steps: 10, Batch: 50, Dir: t.TempDir(),
	}
}

func sameTables(t *testing.T, got, want *Result) {
	t.Helper()
	if a, b := runs.Digest(got.Run.Dir), runs.Digest(want.Run.Dir); a != b {
		t.Errorf("got %+v, want %+v", a, b)
	}
}

func TestResumeNeedsOnlyTheDirectory(t *testing.T) {
	weighted := func() Options {
		o := small(t)
		o.Design.Adaptive, o.Design.Weights = true, []float64{1, 2, 30}
		return o
	}
	want, o := kit.Must(Run(t.Context(), weighted())), weighted()
	ctx, cancel := context.WithCancel(t.Context())
	o.Running.Progress = func(p Progress) {
		if p.Stage == RollingOut {
			cancel()
		}
	}
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) || errors.Is(err, ErrInput) || kit.Must(store.Open(o.Dir)).Complete {
		t.Fatalf("got %v", err)
	}
	sameTables(t, kit.Must(Resume(t.Context(), o.Dir, Running{})), want)
}

func TestAnExtensionThatWasStoppedMayBeShortened(t *testing.T) {
	sized := func(trajectories int, dir string) Options {
		o := small(t)
		o.Trajectories, o.Dir = trajectories, cmp.Or(dir, o.Dir)
		return o
	}
	dir := kit.Must(Run(t.Context(), sized(230, ""))).Run.Dir
	endless := sized(1e8, dir)
	ctx, cancel := context.WithCancel(t.Context())
	endless.Running.Progress = func(p Progress) {
		if p.Done > p.Stored {
			cancel()
		}
	}
	if _, err := Run(ctx, endless); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	stored := kit.Must(gather.LeastTrajectories(kit.Must(store.Open(dir))))
	if _, err := Run(t.Context(), sized(stored-1, dir)); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), fmt.Sprint("only to the ", stored)) {
		t.Errorf("with fewer than the %d that are stored: %v", stored, err)
	}
	sameTables(t, kit.Must(Run(t.Context(), sized(stored, dir))), kit.Must(Run(t.Context(), sized(stored, ""))))
}

func TestAKernelThatRotatesMixedUnitsIsWarnedOf(t *testing.T) {
	for _, unit := range []float64{1, 1e12} {
		for kernel, rotates := range map[mc.Kernel]bool{mc.Auto: false, mc.Columns: false, mc.Reduced: true, mc.Deflated: true} {
			o := small(t)
			o.Plant = &plant.Plant{A: mat.NewDense(2, 2, []float64{1.02, 0.1 * unit, 0, 0.98}), B: mat.NewDense(2, 1, []float64{0, 0.1})}
			o.Design, o.Kernel = design.Options{Gain: mat.NewDense(1, 2, []float64{-1 / unit, -2})}, kernel
			run := kit.Must(Run(t.Context(), o)).Run
			if slices.Contains(run.NoticeCodes, notice.MixedUnits) != (rotates && unit > 1) {
				t.Errorf("the %s kernel, with a unit of %g: %q", kernel, unit, run.Notices)
			}
		}
	}
}

func TestExtendingKeepsTheExactFiguresThatAreStored(t *testing.T) {
	o := small(t)
	run := kit.Must(Run(t.Context(), o)).Run
	summary, curves := kit.Collect(run.Summary()), kit.Collect(run.Curves())
	*summary[0].ExactGrowth = math.Nextafter(*summary[0].ExactGrowth, 0) // as another release might round it
	out := kit.Must(store.Lock(o.Dir))
	kit.Must(0, out.WriteTables(func(yield func(store.PointRows, error) bool) {
		yield(store.PointRows{Summary: summary[0], Curves: curves}, nil)
	}))
	out.Close()
	o.Trajectories = 300
	points := kit.Must(Run(t.Context(), o)).Points
	if *points[0].Figures.ExactGrowth != *summary[0].ExactGrowth || *points[1].Figures.ExactGrowth != *summary[1].ExactGrowth {
		t.Errorf("got %+v", points)
	}
}

func TestAnObserverIsSimulatedAndReplayed(t *testing.T) {
	o := small(t)
	o.Plant = &plant.Plant{A: mat.NewDense(2, 2, []float64{1.1, 1, 0, 1.05}), B: mat.NewDense(2, 1, []float64{0, 1}), C: mat.NewDense(1, 2, []float64{1, 0})}
	o.Design, o.Points, o.X0 = design.Options{Method: design.LQR, Observer: true}, []float64{1}, []float64{3, 4}
	run := kit.Must(Run(t.Context(), o)).Run
	path := kit.Must(Replay(t.Context(), run, 0, 7)).Log10Sq
	// The estimate starts at zero, so the first step has no input.
	kit.Near(t, "‖x(1)‖²", math.Pow(10, path[1]), 7.3*7.3+4.2*4.2, 1e-12)
	for k, row := range kit.Collect(run.Curves()) {
		kit.Near(t, "path against the exact curve", math.Pow(10, path[k]), math.Pow(10, *row.Log10Exact), 1e-9)
	}
}

// onBroker is a log handler that passes on the address at which workers can join.
type onBroker func(remedy.Broker)

func (onBroker) Enabled(context.Context, slog.Level) bool { return true }
func (h onBroker) WithAttrs([]slog.Attr) slog.Handler     { return h }
func (h onBroker) WithGroup(string) slog.Handler          { return h }
func (h onBroker) Handle(_ context.Context, r slog.Record) error {
	for attr := range r.Attrs {
		if address, ok := attr.Value.Any().(remedy.Broker); ok {
			h(address)
		}
	}
	return nil
}

func TestAWorkerServesASweepThatHasNoThreads(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	var once sync.Once
	o := small(t)
	o.Running = Running{Threads: NoThreads, Listen: "127.0.0.1:0", Log: slog.New(onBroker(func(address remedy.Broker) {
		once.Do(func() {
			serving.Go(func() {
				if err := Serve(ctx, Worker{Broker: Broker{URL: string(address)}, Threads: 1}); err != nil {
					t.Error(err)
				}
			})
		})
	}))}
	got := kit.Must(Run(t.Context(), o))
	stop()
	serving.Wait()
	sameTables(t, got, kit.Must(Run(t.Context(), small(t))))
}

func TestBadOptionsAreMarkedAndNameNoFlag(t *testing.T) {
	taken, locked := small(t), t.TempDir()
	kit.Must(Run(t.Context(), taken))
	defer kit.Must(store.Lock(locked)).Close()
	for says, change := range map[string]func(*Options){
		"KeepPaths stores":          func(o *Options) { o.KeepPaths, o.Rows = true, mc.NoRows },
		"Limits has 1 values":       func(o *Options) { o.Limits = []float64{1} },
		"Noise.Sensor":              func(o *Options) { o.Design.Noise.Sensor = -1 },
		"Sensing is \"often\"":      func(o *Options) { o.Sensing = "often" },
		"Design.Budget is set":      func(o *Options) { o.Design.Budget, o.Sensing = true, "independent" },
		"needs a plant":             func(o *Options) { o.Plant = nil },
		"Points has 1.5":            func(o *Options) { o.Points = []float64{1.5} },
		"Points has NaN":            func(o *Options) { o.Points = []float64{math.NaN()} },
		"Steps has -1":              func(o *Options) { o.Steps = -1 },
		"Track has a state outside": func(o *Options) { o.Track = []int{3} },
		"X0 has 1 entries":          func(o *Options) { o.X0 = []float64{1} },
		"neither random":            func(o *Options) { o.X0, o.RandomStarts = []float64{1, 1, 1}, true },
		"common x0":                 func(o *Options) { o.Kernel, o.RandomStarts = mc.Reduced, true },
		"output matrix":             func(o *Options) { o.Design.Observer = true },
		"continuous":                func(o *Options) { o.Plant.Time = plant.Continuous },
		"nobody":                    func(o *Options) { o.Running.Threads = NoThreads },
		"Seed was 0, and is now 5":  func(o *Options) { o.Dir, o.Seed = taken.Dir, 5 },
		"leaves out 0.9":            func(o *Options) { o.Dir, o.Points = taken.Dir, []float64{0.7} },
		"another coordinator":       func(o *Options) { o.Dir = locked },
	} {
		o := small(t)
		o.Dir = filepath.Join(o.Dir, "new")
		fresh := o.Dir
		change(&o)
		_, err := Run(t.Context(), o)
		if _, missing := os.Stat(fresh); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), "--") || missing == nil {
			t.Errorf("got %v, want %q and no directory", err, says)
		}
	}
}
