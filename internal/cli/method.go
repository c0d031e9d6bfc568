package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func designFlags() []cli.Flag {
	const design = "2. Design"
	return append(plantFlags(),
		text(design, "method", "auto", "`METHOD`: projection, lmi, optimal; auto is lmi where the paper's assumptions hold, else optimal"),
		text(design, "gain", "", "analyse the K in this `FILE` (u = +Kx) in place of designing one"),
		text(design, "rate", "1", "the mean square must fall faster than `RATE` to the power k"),
		toggle(design, "adaptive", "give each state its own probability"),
		text(design, "weights", "all 1", "`FILE` of sensing costs, one for each state, for --adaptive"),
		toggle(design, "observer", "sample a Luenberger estimate of x, made from z = Cx"),
	)
}

// methodSettings reads the design's flags, without opening a file.
func (v *values) methodSettings(s *store.Settings) {
	s.Rate = v.positive("rate", 1, 1)
	s.Method = v.choice("method", "auto", "lmi", "projection", "optimal")
	s.Adaptive, s.Observer = v.Bool("adaptive"), v.Bool("observer")
	if !s.Adaptive {
		v.refuse("steers only an adaptive design; add --adaptive", "weights")
	}
}

// problem builds the plant and reads the design's files, recording their hashes in s.
func (v *values) problem(s *store.Settings) (*plant.Plant, design.Options) {
	options := design.Options{Method: design.Method(s.Method), Rate: s.Rate, Adaptive: s.Adaptive, Observer: s.Observer}
	p := v.buildPlant(s)
	if v.err != nil {
		return nil, options
	}
	if k, hash := v.gain(p); k != nil {
		options.Gain, s.GainSHA256 = k, hash
	}
	options.Weights, s.WeightsSHA256 = v.vector("weights", p)
	return p, options
}
