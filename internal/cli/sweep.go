package cli

import (
	"log/slog"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/sweep"
)

const mostThreads = 4096

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:  "sweep",
		Usage: "design a gain, then simulate it at each sampling probability",
		Description: `The same command again resumes a run. More --trajectories or --p values, a tighter --precision, or --splitting extend it.
One-letter flags take one dash or two.

Examples:
   coordinator sweep --n 1000
   coordinator sweep --plant converter --p 0.7:1:7 --trajectories 1e5 --splitting
   coordinator sweep --plant chain --max-cost 2 --noise 0.1 --x0 zero
   coordinator sweep --plant chain --method lqr --sensing budget --limit 40 --require 'always norm < 200'
   coordinator sweep --plant chain --adaptive --scale 0.8,1,1.2
   coordinator sweep --vary n=50,100,200 --vary plant-seed=1:10 --method projection
   coordinator sweep --trajectories 1e7 --nats nats://broker:4222`,
		Flags: slices.Concat(designFlags(), []cli.Flag{
			text(aboutSensors, "p", "12 values around the thresholds",
				"probabilities: a `LIST` (0.01,0.1,1) or a range FROM:TO:COUNT (0.001:1:20, 0.001:1:20:log)"),
			text(aboutSensors, "scale", "as for --p", "with --adaptive, a `LIST` of multiples of the designed probabilities"),
			text(aboutSimulation, "trajectories", "1000", "`COUNT` at each point; with --precision, the most"),
			text(aboutSimulation, "precision", "off", "stop each point once its relative standard `ERROR` is this small"),
			text(aboutSensors, "persistence", "0", "`CHANCE` that a sensor keeps its last status"),
			text(aboutDisturbance, "limit", "none",
				"the largest `SIZE` of each input: a number, or a list or a file with one for each; inf is none"),
			texts(aboutAsked, "require", "a `REQUIREMENT` whose chance of failure is wanted, such as 'always[50:100] |x[2]| < 0.1'"),
			text(aboutSimulation, "steps", "100", "`COUNT` in each trajectory"),
			text(aboutSimulation, "seed", "1", "`SEED` of the starts and the sampling"),
			text(aboutSimulation, "x0", "common",
				"`START`: common (one Gaussian draw), random (one a trajectory), zero (with noise), a list or a file"),
			text(aboutSimulation, "x0-std", "10", "`DEVIATION` of a Gaussian start"),
			text(aboutOutput, "track", "up to 6, spread out", "`LIST` of states, by name or from 0, whose mean and deviation are recorded"),
			text(aboutOutput, "record-every", "1", "keep curves only at every `K`-th step, and the last"),
			toggle(aboutOutput, "keep-paths", "also store the squared norm at every recorded step of every trajectory"),
			text(aboutOutput, "rows", "all", "`ROWS` of trajectories to store: all, none, or so many of the worst at each point"),
			toggle(aboutSimulation, "splitting", "estimate the mean square by splitting at every point, "+
				"not only where it is needed; --splitting=false, at none"),
			texts(aboutStudy, "vary", "make a study, with a case for each combination: `NAME=LIST`, such as n=50,100 or plant-seed=1:20 or noise=0:1:5"),
			text(aboutStudy, "config", "",
				"read settings from this TOML `FILE`, under their flags' names and with a [vary] table; flags win"),
			text(aboutOutput, "out", "runs/<plant>-<id>", "the run `DIR`"),
			toggle(aboutOutput, "json", jsonHelp),
			text(aboutSimulation, "kernel", "auto", "`KERNEL`: auto, direct, reduced, deflated or columns"),
			text(aboutSimulation, "batch", "from the problem's size", "`COUNT` of trajectories in a batch"),
			text(aboutWorkers, "workers", "all cores; 0 with --nats", "`COUNT` of rollout threads in this process"),
			text(aboutWorkers, "listen", "no socket", "let outside workers join the embedded broker at `HOST:PORT`"),
		}, brokerFlags(aboutWorkers, "embedded")),
		Action: runSweep,
	}
}

func runSweep(c *cli.Context) error {
	display := newDisplay(c.App.ErrWriter)
	v := newValues(c, 0)
	v.readConfig()
	if v.IsSet("vary") {
		return runStudy(v, display)
	}
	options, err := await.Start(v.sweepOptions)(c.Context)
	if err != nil {
		return err
	}
	running := &options.Running
	running.Log, running.Progress, running.Notice = slog.New(display), display.progress, display.notice
	for _, warning := range v.warnings {
		running.Log.Warn(warning)
	}
	result, err := sweep.Run(c.Context, options)
	display.close()
	if err != nil {
		return err
	}
	return v.printRun(result.Run)
}

// sweepOptions reads the cheap flags first, so that a slip in one is reported before a large plant is built.
func (v *values) sweepOptions() (o sweep.Options, err error) {
	const largestDeviation = 1e300
	recipe, sizes := v.plantRecipe()
	recipe.nodes = sizes[0]
	if len(sizes) > 1 {
		v.fail("--n lists %d sizes, but a sweep takes one; for a study of them, pass --vary n=%s", len(sizes), v.String("n"))
	}
	o.Design = v.designOptions()
	if o.Design.Method == design.Cost || o.Design.MaxCost > 0 {
		v.refuse("multiplies one design's probabilities, but the cost method designs for each point; use --p, "+
			"which with --adaptive is their mean", "scale")
		o.Points, o.DefaultPoints = v.points("p", 1)
	} else if o.Design.Adaptive {
		v.refuse("is one probability for all states; with --adaptive use --scale", "p")
		o.Points, o.DefaultPoints = v.points("scale", sampling.Largest)
	} else {
		v.refuse("multiplies adaptive probabilities; add --adaptive, or use --p", "scale")
		o.Points, o.DefaultPoints = v.points("p", 1)
	}
	o.Trajectories = v.integer("trajectories", 1, mc.MaxTrajectories)
	o.Steps = v.integer("steps", 1, mc.MaxSteps)
	o.RecordEvery = v.integer("record-every", 1, mc.MaxSteps)
	o.Batch = v.integer("batch", 1, mc.MaxTrajectories)
	o.Seed, o.Dir, o.KeepPaths = v.seed("seed"), v.word("out", ""), v.Bool("keep-paths")
	if v.IsSet("splitting") {
		o.Splitting = new(v.Bool("splitting"))
	}
	if v.word("precision", "off") != "off" {
		o.Precision = v.positive("precision", 0, 1)
	}
	o.Sensing, o.Persistence = v.sensing().Sensing, v.nonNegative("persistence", 0, largestNumber)
	o.Require, o.Rows = v.StringSlice("require"), v.rows()
	o.Kernel = mc.Kernel(v.choice("kernel", "auto", "direct", "reduced", "deflated", "columns"))
	start := v.word("x0", "common")
	given, noisy := start != "common" && start != "random", o.Design.Noise.Process > 0 || o.Design.Noise.Sensor > 0
	if start == "zero" && !noisy {
		v.fail("--x0 zero needs --noise or --sensor-noise, since from zero nothing else moves")
	}
	if given {
		v.refuseIdle("x0", "applies only to a Gaussian start; leave it out", "x0-std")
	}
	o.RandomStarts, o.X0Std = start == "random", v.positive("x0-std", 0, largestDeviation)
	if o.Kernel == mc.Reduced && (o.RandomStarts || o.Design.Observer) {
		v.fail("--kernel reduced needs a common x0 and no observer; use --kernel direct")
	}
	o.Running = v.running()

	o.Plant, o.Origin = v.problem(recipe, &o.Design)
	if v.err != nil {
		return o, v.err
	}
	o.Origin.Command, o.Origin.Files = v.commandLine(), v.sources()
	states, _ := o.Plant.B.Dims()
	if start == "zero" {
		o.X0 = make([]float64, states)
	} else if given {
		o.X0 = v.vector("x0", o.Plant)
		if linalg.MaxAbs(o.X0) == 0 && !noisy {
			v.fail("--x0 is all zeros, and from zero nothing moves; give a state away from the origin")
		}
	}
	o.Limits = v.limits(o.Plant)
	o.Track = v.track(states, o.Plant.Details.StateNames)
	return o, v.err
}

// running reads the flags about workers and the broker. It makes the library's checks early, in the flags' own words.
func (v *values) running() sweep.Running {
	r := sweep.Running{Broker: v.broker(), Listen: v.word("listen", "")}
	if r.Listen != "" {
		if r.Broker.URL != "" && r.Broker.URL != os.Getenv("NATS_URL") {
			v.fail("--listen opens the embedded broker and --nats uses another; pass only one")
		}
		r.Broker.URL = "" // The flag outranks the environment.
		v.check(queue.CheckListen(r.Listen, queue.Access(r.Broker)))
	}
	r.Threads = v.integer("workers", 0, mostThreads)
	if v.IsSet("workers") && r.Threads == 0 {
		r.Threads = sweep.NoThreads
		if r.Broker.URL == "" && r.Listen == "" {
			v.fail("--workers 0 leaves nobody to do the work; raise it, or add --listen or --nats")
		}
	}
	return r
}
