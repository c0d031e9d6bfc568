package solve

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// BuildModel is mc.NewModel, but stops waiting if ctx ends. A basis that is under way then finishes by itself, and
// touches nothing.
func BuildModel(ctx context.Context, spec mc.Spec) (*mc.Model, error) {
	return await.Start(func() (*mc.Model, error) {
		model, err := mc.NewModel(spec)
		return model, remedy.BadInput(err)
	})(ctx)
}

// firstPreciseBatch is the most trajectories in the first batches of a run with a precision, which can stop only
// between them.
const firstPreciseBatch = 256

// build makes the model, and gives each new point the sizes of its batches.
func (p *Plan) build(ctx context.Context) error {
	m := &p.Manifest
	spec, err := SpecOf(p.System, m)
	if err != nil {
		return remedy.BadInput(err)
	}
	if p.model, err = BuildModel(ctx, spec); err != nil {
		return err
	}
	m.Kernel, p.Warnings = string(p.model.Kernel()), kernelNotices(p.System, m.Settings)
	for i := range m.Points {
		point := &m.Points[i]
		if point.Batch > 0 {
			continue
		}
		point.Batch, point.MaxBatch = p.model.BatchSizes(point.Scale)
		if m.Settings.Precision > 0 {
			point.Batch = min(point.Batch, firstPreciseBatch)
		}
	}
	p.Model, err = p.model.MarshalBinary()
	return err
}

// SpecOf returns what the kernels are to run for a designed system.
func SpecOf(s *system.System, m *store.Manifest) (_ mc.Spec, err error) {
	settings, format := m.Settings, journal.FormatOf(m.FormatVersion)
	joined, x0 := s.Objective()
	spec := system.SpecOf(system.LoopOf(m))
	spec.A, spec.B, spec.Outputs, spec.Groups = joined.A, joined.B, s.A.Rows, joined.PaddedLaw().Groups
	spec.X0, spec.X0Std, spec.Seed = x0, settings.X0Std, settings.Seed
	spec.Noise, spec.Q, spec.R = orNil(joined.G), orNil(s.Q), orNil(s.R)
	spec.Steps, spec.RecordEvery, spec.Track = settings.Steps, settings.RecordEvery, settings.Track
	spec.KeepPaths, spec.Rows = settings.KeepPaths, settings.KeptRows()
	spec.Peaks, spec.Compact = format.Peaks, format.CompactSketches
	spec.Kernel, spec.Memory = mc.Kernel(m.Kernel), machine.Memory()
	if joined.Readings != nil {
		spec.SensorNoise = s.Sensor
	}
	for _, point := range m.Points {
		spec.Scales = append(spec.Scales, point.Scale)
	}
	for i, k := range s.Gains {
		spec.Gains = append(spec.Gains, mc.Gain{Scale: m.Points[i].Scale, K: joined.Widen(k),
			Probabilities: joined.Pad(m.Gains[i].Probabilities)})
	}
	if s.Gains == nil {
		spec.K = joined.Widen(s.K)
	}
	if s.Gains == nil && settings.Adaptive {
		spec.Profile = joined.Pad(s.P)
	}
	spec.Requirements, err = requirement.Of(m)
	return spec, err
}

// kernelNotices warns if the user chose a kernel that rotates the states for a plant in mixed units, which Auto would
// not.
func kernelNotices(s *system.System, settings store.Settings) []notice.Notice {
	kernel, gains := mc.Kernel(settings.Kernel), s.Gains
	if !kernel.Rotates() {
		return nil
	}
	if gains == nil {
		gains = []*linalg.Matrix{s.K}
	}
	if joined, _ := s.Objective(); !linalg.MixedUnits(joined.A, joined.B, gains) {
		return nil
	}
	return []notice.Notice{notice.New(notice.MixedUnits,
		"the states seem to be in very different units, and the %s kernel mixes the rounding errors of large ones "+
			"into small ones, so every simulated figure may be wrong", kernel)}
}

// orNil keeps a nil matrix from becoming an interface that is not nil.
func orNil(m *linalg.Matrix) mat.Matrix {
	if m == nil {
		return nil
	}
	return m
}
