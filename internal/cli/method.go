package cli

import (
	"strconv"

	"github.com/urfave/cli/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func designFlags() []cli.Flag {
	const design = "2. Design"
	return append(plantFlags(),
		text(design, "method", "auto; lqr for a MATPOWER case", "`METHOD`: projection, lmi, optimal, lqr; auto is lmi where the paper's certificate is of use, else optimal"),
		text(design, "gain", "", "analyse the K in this `FILE` (u = +Kx) in place of designing one"),
		text(design, "Q", "1", "lqr's `WEIGHT` on the states: a number, or a file with a diagonal or a matrix"),
		text(design, "R", "1", "lqr's `WEIGHT` on the inputs, likewise"),
		text(design, "rate", "1", "the mean square must fall faster than `RATE` to the power k"),
		toggle(design, "adaptive", "give each state its own probability"),
		text(design, "weights", "all 1", "`FILE` of sensing costs, one for each state, for --adaptive"),
		toggle(design, "observer", "sample a Luenberger estimate of x, made from z = Cx"),
		text(design, "effort", "1", "`FACTOR` on the budget of operations of the optimiser and the exact analysis"),
	)
}

const mostEffort = 1e9

// methodSettings reads the design's flags, without opening a file.
func (v *values) methodSettings(s *store.Settings) {
	s.Rate = v.positive("rate", 1, 1)
	s.Method = v.choice("method", "auto", "lmi", "projection", "optimal", "lqr")
	s.Adaptive, s.Observer = v.Bool("adaptive"), v.Bool("observer")
	if !s.Adaptive {
		v.refuse("steers only an adaptive design; add --adaptive", "weights")
	}
	if effort := v.positive("effort", 1, mostEffort); effort != 1 {
		s.Effort = effort
	}
}

// problem builds the plant and reads the design's files, recording their hashes in s.
func (v *values) problem(s *store.Settings) (*plant.Plant, design.Options) {
	p := v.buildPlant(s)
	options := design.Options{Method: design.Method(s.Method), Rate: s.Rate, Adaptive: s.Adaptive, Observer: s.Observer, Effort: s.Effort}
	if v.err != nil {
		return nil, options
	}
	if k, hash := v.gain(p); k != nil {
		options.Gain, s.GainSHA256 = k, hash
	}
	options.Weights, s.WeightsSHA256 = v.vector("weights", p)
	var names plant.Details
	if p.Details != nil {
		names = *p.Details
	}
	states, inputs := p.B.Dims()
	options.Q, s.QSHA256 = v.weighing("Q", states, names.StateNames)
	options.R, s.RSHA256 = v.weighing("R", inputs, names.InputNames)
	return p, options
}

// weighing reads --Q or --R, and returns it with its hash. It returns nil if the flag is not set, and no hash for the identity.
func (v *values) weighing(flag string, size int, names []string) (mat.Matrix, string) {
	if !v.IsSet(flag) {
		return nil, ""
	}
	identity := linalg.Diag(linalg.Ones(size))
	var m *linalg.Matrix
	if number, err := strconv.ParseFloat(v.word(flag, ""), 64); err == nil {
		m = identity.Scaled(number)
	} else {
		m, _ = v.square(flag, size, names)
	}
	switch {
	case m == nil:
		return nil, ""
	case fingerprint(m) == fingerprint(identity):
		return m, ""
	}
	return m, fingerprint(m)
}
