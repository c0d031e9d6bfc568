package cli

import (
	"strconv"

	"github.com/urfave/cli/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func designFlags() []cli.Flag {
	return append(plantFlags(),
		text(aboutGain, "method", "auto; lqr for a MATPOWER case", "`METHOD`: projection, lmi, optimal, lqr, cost; "+
			"auto is lmi where the paper's certificate is of use, else optimal"),
		text(aboutAsked, "max-cost", "", "find the least p, and its gain, whose cost is within this `RATIO` of fully sensed LQR's"),
		text(aboutGain, "gain", "", "analyse the K in this `FILE` (u = +Kx) in place of designing one"),
		text(aboutGain, "Q", "1", "the cost's `WEIGHT` on the states: a number, a list for its diagonal, or a file"),
		text(aboutGain, "R", "1", "its `WEIGHT` on the inputs, likewise"),
		text(aboutAsked, "rate", "1", "the mean square must fall faster than `RATE` to the power k"),
		toggle(aboutSensors, "adaptive", "give each state its own probability"),
		text(aboutSensors, "weights", "all 1", "sensing `COSTS` for --adaptive, one for each state: a list or a file"),
		toggle(aboutGain, "observer", "sample a Luenberger estimate of x, made from z = Cx"),
		text(aboutDisturbance, "noise", "0", "`DEVIATION` of the process noise at each step"),
		text(aboutDisturbance, "noise-into", "states", "`WHERE` that noise enters: states, inputs, or through the matrix in a file"),
		text(aboutDisturbance, "sensor-noise", "0", "`DEVIATION` of the noise on each reading; with --observer, on each output"),
		text(aboutSensors, "sensing", loop.Independent, "`LAW`: "+loop.SchedulesHelp()),
		text(aboutSensors, "group", "1", "states that are read together, as one sensor: a `SIZE`, "+
			"or each state's label in a list or a file"),
		text(aboutGain, "effort", "1", "`FACTOR` on the limit on operations of the optimiser and the exact analysis"),
	)
}

const mostEffort, largestNumber = 1e9, 1e50

// designOptions reads the design's flags, without opening a file.
func (v *values) designOptions() design.Options {
	o := design.Options{
		Method: design.Method(v.choice("method", "auto", "lmi", "projection", "optimal", "lqr", "cost")),
		Rate:   v.positive("rate", 1, 1), Effort: v.positive("effort", 1, mostEffort),
		Adaptive: v.Bool("adaptive"), Observer: v.Bool("observer"), Budget: v.sensing().Traits().FillsSlots,
	}
	o.MaxCost = v.positive("max-cost", 0, largestNumber)
	o.Noise = design.Noise{Process: v.nonNegative("noise", 0, largestNumber), Sensor: v.nonNegative("sensor-noise", 0, largestNumber)}
	if o.Noise.Process == 0 {
		v.refuseIdle("noise", "says where the process noise enters, and there is none; add --noise DEVIATION", "noise-into")
	}
	if !o.Adaptive {
		v.refuseIdle("adaptive", "steers only an adaptive design; add --adaptive", "weights")
	}
	return o
}

// problem builds the plant, and reads the design's files into o. It returns nils after an error.
func (v *values) problem(r recipe, o *design.Options) (*plant.Plant, *sweep.Origin) {
	p, origin := v.buildPlant(r)
	if v.err != nil {
		return nil, nil
	}
	if p.Details.Machines != nil && !v.IsSet("method") && !v.IsSet("gain") && !v.IsSet("max-cost") {
		o.Method = design.LQR
	}
	if k := v.gain(p); k != nil {
		o.Gain = k
	}
	states, inputs := p.B.Dims()
	o.Weights = v.vector("weights", p)
	o.Groups = v.groups(p)
	o.Q = v.weighing("Q", states, p.Details.StateNames)
	o.R = v.weighing("R", inputs, p.Details.InputNames)
	switch v.word("noise-into", "states") {
	case "states":
	case "inputs":
		o.Noise.Through = p.B
	default:
		if g := v.noiseMatrix(p); g != nil {
			o.Noise.Through = g
		}
	}
	v.noteUnused(p.Details)
	return p, origin
}

// weighing reads --Q or --R, or returns nil.
func (v *values) weighing(flag string, size int, names []string) mat.Matrix {
	if number, err := strconv.ParseFloat(v.String(flag), 64); err == nil {
		return linalg.Diag(linalg.Ones(size)).Scaled(number)
	}
	if m := v.square(flag, size, names); m != nil {
		return m
	}
	return nil
}
