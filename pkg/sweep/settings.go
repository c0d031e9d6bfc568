package sweep

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// settings records options whose defaults are filled in. A setting at its
// default is left out if the first release lacked it, so that its runs keep their identity.
func (o *Options) settings() store.Settings {
	d := o.Design
	s := store.Settings{
		Plant: cmp.Or(o.Plant.Name, "plant"), PlantSHA256: o.plantHash(),
		Method: string(d.Method), Rate: cmp.Or(d.Rate, 1), Adaptive: d.Adaptive, Observer: d.Observer,
		GainSHA256: linalg.Fingerprint(d.Gain), WeightsSHA256: vectorHash(d.Weights), QSHA256: weighingHash(d.Q), RSHA256: weighingHash(d.R),
		Trajectories: o.Trajectories, Steps: o.Steps, Seed: o.Seed, X0: system.CommonStart, X0Std: o.X0Std, X0SHA256: vectorHash(o.X0),
		Track: o.Track, KeepPaths: o.KeepPaths, Splitting: o.Splitting != nil && *o.Splitting, Kernel: string(o.Kernel), Batch: o.Batch,
		MaxCost: d.MaxCost, Noise: d.Noise.Process, NoiseSHA256: linalg.Fingerprint(d.Noise.Through), SensorNoise: d.Noise.Sensor,
		GroupSHA256: groupsHash(d.Groups), Require: o.Require, Precision: o.Precision,
		AutoSplitting: o.Splitting == nil,
	}
	system.Record(o.loop(), &s)
	switch {
	case o.Rows == mc.NoRows:
		s.Rows = "none"
	case o.Rows > 0:
		s.Rows = strconv.Itoa(o.Rows)
	}
	if d.Effort != 1 {
		s.Effort = d.Effort
	}
	if o.RecordEvery > 1 {
		s.RecordEvery = o.RecordEvery
	}
	switch {
	case o.X0 != nil && linalg.MaxAbs(o.X0) == 0:
		s.X0, s.X0SHA256 = system.ZeroStart, ""
	case o.X0 != nil:
		s.X0 = system.GivenStart
	case o.RandomStarts:
		s.X0 = system.RandomStart
	}
	if o.Origin != nil {
		s.Nodes, s.PlantSeed, s.Radius, s.DT = o.Origin.Nodes, o.Origin.Seed, o.Origin.Radius, o.Origin.DT
	}
	if o.Plant.Details != nil && o.Plant.Details.Machines != nil {
		m := o.Plant.Details.Machines
		s.Hz, s.Inertia, s.Damping = m.Hz, m.Inertia, m.Damping
	}
	return s
}

func vectorHash(x []float64) string {
	if x == nil {
		return ""
	}
	return linalg.Fingerprint(linalg.Wrap(len(x), 1, x))
}

// groupsHash does not depend on the groups' labels.
func groupsHash(groups []int) string {
	var numbers []float64
	for _, group := range sampling.Canonical(groups) {
		numbers = append(numbers, float64(group))
	}
	return vectorHash(numbers)
}

// weighingHash is empty for the identity.
func weighingHash(m mat.Matrix) string {
	if exact.Weighing(m) == nil {
		return ""
	}
	return linalg.Fingerprint(m)
}

// builtInNames are those of the plants that an Origin's arguments are enough to describe.
var builtInNames = []string{"grid", "chain", "converter"}

// unread reports whether the options have an Origin without a Read, as those of a built-in plant do.
func (o *Options) unread() bool { return o.Origin != nil && o.Origin.Read == nil }

// plantHash leaves out a built-in plant's A and B, whose last bits may differ between processors.
func (o *Options) plantHash() string {
	switch {
	case o.unread() && slices.Contains(builtInNames, o.Plant.Name):
		return o.outputsHash()
	case o.Origin == nil || o.unread():
		return linalg.Fingerprint(o.Plant.A, o.Plant.B, o.Plant.C)
	}
	return linalg.Fingerprint(o.Origin.Read.A, o.Origin.Read.B, o.Origin.Read.C)
}

// outputsHash hashes only C, which is enough for a built-in plant. Older runs have it for any plant whose Origin has no
// Read.
func (o *Options) outputsHash() string { return linalg.Fingerprint(o.Plant.C) }
