package cli

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func runStudy(v *values, display *display) error {
	study := sweep.Study{Varied: v.varied(), Dir: v.word("out", ""), Command: v.commandLine(), Running: v.running()}
	if v.err != nil {
		return v.err
	}
	running := &study.Running
	running.Log, running.Progress, running.Notice = slog.New(display), display.progress, display.notice
	plants, warned, idle := new(plantCache), map[string]bool{}, newIdleFlags(study.Varied)
	study.Case = func(settings []string) (sweep.Options, error) {
		own := &values{Context: v.Context, given: maps.Clone(v.given), plants: plants}
		delete(own.given, "vary")
		delete(own.given, "out")
		for i, varied := range study.Varied {
			own.given[varied.Name] = settings[i : i+1]
			own.varies = append(own.varies, varied.Name)
		}
		options, err := own.sweepOptions()
		if err != nil {
			return options, err
		}
		warnings, err := idle.see(settings, own.idle)
		for _, warning := range append(own.warnings, warnings...) {
			if !warned[warning] {
				running.Log.Warn(warning)
			}
			warned[warning] = true
		}
		return options, err
	}
	result, err := sweep.RunStudy(v.Context.Context, study)
	display.close()
	if err != nil {
		return err
	}
	loaded, err := report.LoadStudy(result)
	if err != nil {
		return err
	}
	return v.printStudy(loaded)
}

// plantCache spares a study reading and sampling a plant's file again for each case that uses it.
type plantCache struct {
	made    map[string]madePlant
	entries int
}

type madePlant struct {
	plant  plant.Plant
	origin sweep.Origin
}

// mostCachedEntries is 64 MB of A, with as much again for the plants as they were read.
const mostCachedEntries = 8 << 20

// get returns a plant whose details are the caller's to change, or nils after an error.
func (c *plantCache) get(v *values, r recipe) (*plant.Plant, *sweep.Origin) {
	if builtIn(r.name) {
		return v.makePlant(r)
	}
	key := fmt.Sprint(v.Bool("observer"))
	for _, flag := range plantFlags() {
		key += fmt.Sprintf("%q", v.given[flag.Names()[0]])
	}
	made, known := c.made[key]
	if !known {
		p, origin := v.makePlant(r)
		if v.err != nil {
			return nil, nil
		}
		if c.made == nil || c.entries > mostCachedEntries {
			*c = plantCache{made: map[string]madePlant{}}
		}
		made = madePlant{*p, *origin}
		c.made[key] = made
		c.entries += len(linalg.From(p.A).Data)
	}
	details := *made.plant.Details
	details.Notices = slices.Clone(details.Notices)
	made.plant.Details, v.details = &details, &details
	return &made.plant, &made.origin
}
