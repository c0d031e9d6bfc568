package design

import "github.com/fewstates/fewstates/pkg/plant"

// Check returns the error that Solve would give for p and o before doing any work, or nil.
func Check(p *plant.Plant, o Options) error { return o.withDefaults().validate(p) }
