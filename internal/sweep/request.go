// Package sweep runs a study from start to finish: it plans the points, sends
// their batches to workers, gathers the results in order, and writes the tables.
package sweep

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Request is a sweep whose flags have been read and checked one by one.
type Request struct {
	Plant    *plant.Plant
	Design   design.Options
	Settings store.Settings
	// X0 is the start from a file.
	X0 []float64
	// Scales are the values of --p or --scale. They follow the default ones if DefaultScales is set.
	Scales           []float64
	DefaultScales    bool
	Command, Sources []string
	// Out is the run directory. Empty asks for the default.
	Out string

	// Broker's URL is empty for the embedded broker, which then listens on Listen if that is set.
	Broker  queue.Access
	Listen  string
	Workers int

	Began    time.Time
	Log      *slog.Logger
	Progress func(Progress)
	// Task is told of the design and the exact analysis, as design.Options.Progress is.
	Task func(task string, share float64)
}

// Progress counts trajectories, a splitting particle being one.
type Progress struct {
	Done, Total int
	// Stored is the part of Done that was found in the run directory.
	Stored int
	// Share is how much of this command's work is done, weighing each point by its cost.
	Share float64
}

// DefaultTrack spreads up to six states evenly from first to last.
func DefaultTrack(states int) []int {
	track := make([]int, min(6, states))
	for i := 1; i < len(track); i++ {
		track[i] = i * (states - 1) / (len(track) - 1)
	}
	return track
}

// runID leaves out what can change without changing any trajectory.
func runID(s store.Settings) string {
	s.Trajectories, s.Batch = 0, 0
	text, _ := json.Marshal(s)
	return fmt.Sprintf("%x", sha256.Sum256(text))[:10]
}

// checkMemory estimates the coordinator's needs that grow with the flags.
func (r *Request) checkMemory() error {
	s := r.Settings
	steps, points := float64(s.Steps+1), float64(defaultPoints+len(r.Scales))
	perPoint := steps * (600 + 200*float64(len(s.Track)) + 40*min(float64(s.Trajectories), 200*math.Sqrt(steps)))
	bytes := perPoint + 8*steps*points
	if batch := float64(min(s.Batch, s.Trajectories)); s.KeepPaths {
		bytes += 64 * batch * (steps + 4)
	} else {
		bytes += 256 * batch
	}
	return machine.Fit(bytes, fmt.Sprintf("a sweep of %d steps", s.Steps), "lower --steps or --batch")
}

func sameScale(a, b float64) bool { return math.Abs(a-b) <= 1e-12*a }

func containsScale(scales []float64, scale float64) bool {
	return slices.ContainsFunc(scales, func(s float64) bool { return sameScale(s, scale) })
}
