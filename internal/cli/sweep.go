package cli

import (
	"log/slog"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/named"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/sweep"
	"github.com/fewstates/fewstates/pkg/mc"
)

const mostThreads = 4096

func sweepCommand() *cli.Command {
	const study, running = "3. Study", "4. Running"
	return &cli.Command{
		Name:  "sweep",
		Usage: "design a gain, then simulate it at each sampling probability",
		Description: `The same command again resumes a run. More --trajectories or more --p values extend it.
One-letter flags take one dash or two.

Examples:
   coordinator sweep --n 1000
   coordinator sweep --plant converter --p 0.7:1:7 --trajectories 1e5 --splitting
   coordinator sweep --plant chain --adaptive --scale 0.8,1,1.2
   coordinator sweep --trajectories 1e7 --nats nats://broker:4222`,
		Flags: slices.Concat(designFlags(), []cli.Flag{
			text(study, "p", "12 values around the thresholds", "probabilities: a `LIST` (0.01,0.1,1) or a range FROM:TO:COUNT (0.001:1:20, 0.001:1:20:log)"),
			text(study, "scale", "as for --p", "with --adaptive, a `LIST` of multiples of the designed probabilities"),
			text(study, "trajectories", "1000", "`COUNT` at each point"),
			text(study, "steps", "100", "`COUNT` in each trajectory"),
			text(study, "seed", "1", "`SEED` of the starts and the sampling"),
			text(study, "x0", "common", "`START`: common (one Gaussian draw), random (one a trajectory), or a file"),
			text(study, "x0-std", "10", "`DEVIATION` of a Gaussian start"),
			text(study, "track", "up to 6, spread out", "`LIST` of states, by name or from 0, whose mean and deviation are recorded"),
			toggle(study, "keep-paths", "also store the squared norm at every step of every trajectory"),
			toggle(study, "splitting", "also estimate the mean square by splitting, which finds the rare paths that carry it"),
			text(running, "out", "runs/<plant>-<id>", "the run `DIR`"),
			text(running, "kernel", "auto", "`KERNEL`: auto, direct or reduced"),
			text(running, "batch", "from the problem's size", "`COUNT` of trajectories in a batch"),
			text(running, "workers", "all cores; 0 with --nats", "`COUNT` of rollout threads in this process"),
			text(running, "listen", "no socket", "let outside workers join the embedded broker at `HOST:PORT`"),
		}, brokerFlags("5. Broker", "embedded")),
		Action: runSweep,
	}
}

func runSweep(c *cli.Context) error {
	display := newDisplay(c.App.ErrWriter)
	request := &sweep.Request{Began: time.Now(), Log: slog.New(display), Progress: display.progress, Task: display.task}
	if _, err := await.Start(func() (bool, error) { return true, newValues(c, 0).fill(request) })(c.Context); err != nil {
		return err
	}
	run, err := sweep.Run(c.Context, request)
	if display.close(); err != nil {
		return err
	}
	return report.Print(c.App.Writer, run)
}

// fill reads the cheap flags first, so that a slip in one is reported before a large plant is built.
func (v *values) fill(r *sweep.Request) error {
	s, sizes := v.plantSettings()
	if s.Nodes = sizes[0]; len(sizes) > 1 {
		v.fail("--n lists %d sizes, but a sweep takes one; run one sweep for each", len(sizes))
	}
	if s.Adaptive {
		v.refuse("is one probability for all states; with --adaptive use --scale", "p")
		r.Scales, r.DefaultScales = v.points("scale", 1e50)
	} else {
		v.refuse("multiplies adaptive probabilities; add --adaptive, or use --p", "scale")
		r.Scales, r.DefaultScales = v.points("p", 1)
	}
	s.Trajectories, s.Steps = v.integer("trajectories", 1000, 1, mc.MaxTrajectories), v.integer("steps", 100, 1, mc.MaxSteps)
	s.Seed, s.Batch = v.seed("seed"), v.integer("batch", 0, 1, mc.MaxTrajectories)
	s.KeepPaths, s.Splitting, s.Kernel = v.Bool("keep-paths"), v.Bool("splitting"), v.choice("kernel", "auto", "direct", "reduced")
	if s.X0 = v.word("x0", "common"); s.X0 == "common" || s.X0 == "random" {
		s.X0Std = v.positive("x0-std", 10, 1e300)
	} else {
		s.X0 = "file"
		v.refuse("applies only to a Gaussian start, not to an --x0 file; leave it out", "x0-std")
	}
	if s.Kernel == "reduced" && (s.X0 == "random" || s.Observer) {
		v.fail("--kernel reduced needs a common x0 and no observer; use --kernel direct")
	}
	r.Out = v.word("out", "")
	v.fillCluster(r)

	if r.Plant, r.Design = v.problem(&s); v.err != nil {
		return v.err
	}
	states, _ := r.Plant.B.Dims()
	if s.X0 == "file" {
		if r.X0, s.X0SHA256 = v.vector("x0", r.Plant); linalg.MaxAbs(r.X0) == 0 {
			v.fail("--x0 is all zeros, and from zero nothing moves; give a state away from the origin")
		}
	}
	s.Track = v.track(states, r.Plant.Details.StateNames)
	r.Settings, r.Command, r.Sources = s, v.commandLine(), v.sources()
	if v.err != nil {
		return v.err
	}
	for _, warning := range v.warnings {
		r.Log.Warn(warning)
	}
	return nil
}

// track reads --track, whose states are given by number or by one of names, which may be nil.
func (v *values) track(states int, names []string) (track []int) {
	if !v.IsSet("track") {
		return sweep.DefaultTrack(states)
	}
	for word := range strings.SplitSeq(v.String("track"), ",") {
		word = strings.TrimSpace(word)
		state := slices.Index(names, word)
		_, notNumber := strconv.ParseFloat(word, 64)
		switch {
		case state >= 0:
		case names != nil && notNumber != nil:
			v.fail("--track has %q, but the states are %s; give their names, or numbers from 0 to %d", word, named.Brief(names), states-1)
		default:
			state = v.parseInteger("track", word, 0, states-1)
		}
		track = append(track, state)
	}
	slices.Sort(track)
	return slices.Compact(track)
}

func (v *values) fillCluster(r *sweep.Request) {
	r.Broker, r.Listen = v.access(), v.word("listen", "")
	if r.Listen != "" {
		if r.Broker.URL != "" && r.Broker.URL != os.Getenv("NATS_URL") {
			v.fail("--listen opens the embedded broker and --nats uses another; pass only one")
		}
		r.Broker.URL = "" // The flag outranks the environment.
		v.check(queue.CheckListen(r.Listen, r.Broker))
	}
	threads := runtime.GOMAXPROCS(0)
	if r.Broker.URL != "" {
		threads = 0
	}
	if r.Workers = v.integer("workers", threads, 0, mostThreads); r.Workers == 0 && r.Broker.URL == "" && r.Listen == "" {
		v.fail("--workers 0 leaves nobody to do the work; raise it, or add --listen or --nats")
	}
}
