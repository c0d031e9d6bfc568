package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/system/grid"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func plantFlags() []cli.Flag {
	return []cli.Flag{
		text(aboutPlant, "plant", "grid", "grid, converter, chain, a MATPOWER case, or a `FILE` that holds A and B"),
		text(aboutPlant, "n", "1000; chain 20", "`NODES` of the grid or chain, two states each; design takes a list"),
		text(aboutPlant, "plant-seed", "1", "`SEED` of the grid's random parameters"),
		text(aboutPlant, "radius", "1.33", "the grid's open-loop spectral `RADIUS`"),
		text(aboutPlant, "A", "", "state matrix: text, .npy, .mtx, or `FILE`:NAME in a .mat, .m, .npz, .json or .xlsx"),
		text(aboutPlant, "B", "", "input matrix `FILE`"),
		text(aboutPlant, "C", "", "output matrix `FILE`, for --observer"),
		text(aboutPlant, "E", "the plant file's square E", "descriptor matrix `FILE`, in E x' = Ax + Bu; none ignores the plant file's"),
		text(aboutPlant, "dt", "none; 0.02 for a case", "the plant is continuous: discretise it by zero-order hold at this `PERIOD`"),
		text(aboutPlant, "hz", "50", "a MATPOWER case's `FREQUENCY`"),
		text(aboutPlant, "inertia", "4", "the inertia constant H of a case's machines, in `SECONDS`"),
		text(aboutPlant, "damping", "0.2", "the `DAMPING` of a case's machines, per second"),
	}
}

// noDescriptor is the value of --E that ignores the E in a plant's file.
const noDescriptor = "none"

// recipe says how to make a plant.
type recipe struct {
	name           string // of a built-in plant or a file; empty if its matrices come apart
	nodes          int
	seed           uint64
	radius, period float64
}

// plantRecipe reads the plant's flags, without opening a file. It returns the sizes to build.
func (v *values) plantRecipe() (r recipe, sizes []int) {
	r.name, sizes = v.word("plant", "grid"), []int{0}
	if v.IsSet("A") && !v.IsSet("plant") {
		r.name = ""
	}
	if _, err := os.Stat(r.name); !builtIn(r.name) && r.name != "" && err != nil && filepath.Ext(r.name) == "" {
		v.fail("there is no plant %q; use grid, converter, chain, or a .mat, .m, .npz, .json or .xlsx file", r.name)
	}
	switch r.name {
	case "grid":
		r.seed, r.radius, sizes[0] = v.seed("plant-seed"), v.positive("radius", 1.33, 1e6), 1000
	case "chain":
		sizes[0] = 20
	default:
		v.refuseIdle("plant", "applies only to the grid and the chain; leave it out", "n")
	}
	if r.name != "grid" {
		v.refuseIdle("plant", "applies only to the grid; leave it out", "plant-seed", "radius")
	}
	if builtIn(r.name) {
		v.refuse("cannot change a built-in plant; pass both --A and --B, and no --plant", "A", "B")
		if v.word("E", noDescriptor) != noDescriptor {
			v.fail("--E cannot change a built-in plant; pass --A and --B with it, and no --plant")
		}
		v.refuseMachines()
	}
	if v.IsSet("n") {
		sizes = v.integers("n", 1, 100_000_000)
	}
	r.period = v.positive("dt", 0, 1e50)
	v.machines() // Only the file can say whether they apply, but a slip is reported now.
	return r, sizes
}

// casePeriod is one cycle at 50 Hz, the usual reporting interval of a phasor measurement unit.
const casePeriod = 0.02

func (v *values) machines() *plant.Machines {
	const most = 1e6
	m := plant.DefaultMachines()
	m.Hz = v.positive("hz", m.Hz, most)
	m.Inertia = v.positive("inertia", m.Inertia, most)
	m.Damping = v.nonNegative("damping", m.Damping, most)
	return &m
}

func (v *values) refuseMachines() {
	v.refuseIdle("plant", "applies only to a MATPOWER case; leave it out", "hz", "inertia", "damping")
}

func builtIn(name string) bool { return name == "grid" || name == "converter" || name == "chain" }

// buildPlant returns the discrete plant, and how it was made. It returns nils after an error.
func (v *values) buildPlant(r recipe) (p *plant.Plant, origin *sweep.Origin) {
	if v.err != nil {
		return nil, nil
	}
	if v.plants != nil {
		p, origin = v.plants.get(v, r)
	} else {
		p, origin = v.makePlant(r)
	}
	if p != nil && p.Details.Machines == nil {
		v.refuseMachines()
	}
	if v.err != nil {
		return nil, nil
	}
	return p, origin
}

func (v *values) makePlant(r recipe) (*plant.Plant, *sweep.Origin) {
	p, err := v.loadPlant(r)
	if !v.check(err) {
		return nil, nil
	}
	origin := &sweep.Origin{Nodes: r.nodes, Seed: r.seed, Radius: r.radius, DT: r.period}
	if !builtIn(r.name) {
		origin.Read = p
	}
	v.details = p.Details
	if p.Details.Machines != nil {
		origin.DT = cmp.Or(origin.DT, casePeriod)
	}
	return v.discrete(p, origin.DT), origin
}

// discrete samples p if a period is given, and otherwise requires that it need none.
func (v *values) discrete(p *plant.Plant, period float64) *plant.Plant {
	if period == 0 {
		if p.Time == plant.Continuous {
			const format = "%s is a continuous plant: its file has a Ts or dt of 0, or samples it in code; " +
				"pass --dt PERIOD, the time between readings"
			v.fail(format, p.Name)
			return nil
		}
		return p
	}
	looksContinuous := slices.ContainsFunc(p.Details.Notices, func(n notice.Notice) bool {
		return n.Code == notice.LooksContinuous
	})
	// These doubts are settled by a period.
	p.Details.Notices = slices.DeleteFunc(p.Details.Notices, func(n notice.Notice) bool {
		return n.Code == notice.MaybeContinuous || n.Code == notice.LooksContinuous
	})
	if p.Time == plant.Discrete && !looksContinuous {
		known := "is already discrete"
		if p.Period > 0 {
			known += fmt.Sprintf(", with Ts = %g", p.Period)
		}
		p.Details.Notices = append(p.Details.Notices,
			notice.New(notice.SampledTwice,
				"%s %s, but is taken as continuous and sampled again at the period given, %g", p.Name, known, period))
	}
	sampled, err := p.Discretise(period)
	v.check(err)
	return sampled
}

// loadPlant returns a plant whose Details are not nil.
func (v *values) loadPlant(r recipe) (p *plant.Plant, err error) {
	outline := v.plants != nil && r.period == 0 // A study's workers build A.
	switch {
	case r.name == "grid" && outline:
		p = &plant.Plant{Name: r.name, Time: plant.Discrete, B: grid.B(r.nodes)}
	case r.name == "grid":
		p, err = plant.Grid(r.nodes, r.seed, r.radius)
	case r.name == "chain":
		p, err = plant.Chain(r.nodes)
		if err == nil && outline {
			p.A = nil
		}
	case r.name == "converter":
		p = plant.Converter()
	default:
		return plant.Load(v.files(r))
	}
	if err != nil {
		return nil, err
	}
	p.Details = new(plant.Details)
	if c := v.matrix("C", "C", matfile.Hint{}); c != nil {
		states, _ := p.B.Dims()
		c.AsRow(states)
		p.C = v.arrange("C", c, p, false)
	}
	return p, nil
}

func (v *values) files(r recipe) plant.Files {
	files := plant.Files{
		Bundle: r.name, A: v.word("A", ""), B: v.word("B", ""), C: v.word("C", ""), E: v.word("E", ""),
		WantC: v.Bool("observer"), Machines: v.machines(),
	}
	if files.E == noDescriptor {
		files.E, files.IgnoreE = "", true
	}
	return files
}
