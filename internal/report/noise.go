package report

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/pkg/store"
)

// noise is what a design's costs, or a run's trajectories, are under.
type noise struct {
	process, sensor float64 // deviations
	shaped          bool    // the process noise enters through a matrix
	observed        bool    // the sensor noise is on the observer's outputs
}

func noiseOf(s store.Settings) noise {
	return noise{process: s.Noise, sensor: s.SensorNoise, shaped: s.NoiseSHA256 != "", observed: s.Observer}
}

func (n noise) present() bool { return n.process > 0 || n.sensor > 0 }

// words name the noise that a cost is under.
func (n noise) words() string {
	if !n.present() {
		return "unit noise on every state"
	}
	where, read := "on every state", "reading"
	if n.shaped {
		where = "where --noise-into puts it"
	}
	if n.observed {
		read = "output"
	}
	var kinds []string
	if n.process > 0 {
		kinds = append(kinds, fmt.Sprintf("noise of deviation %v %s", n.process, where))
	}
	if n.sensor > 0 {
		kinds = append(kinds, fmt.Sprintf("noise of deviation %v on each %s", n.sensor, read))
	}
	return strings.Join(kinds, ", and ")
}

// meaning defines the cost.
func (n noise) meaning() string {
	return "The cost is the steady mean of xᵀQx + uᵀRu a step, under " + n.words() + "."
}
