package sweep

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// buildModel stops waiting if ctx ends. A basis that is under way then finishes by itself, and touches nothing.
func buildModel(ctx context.Context, spec mc.Spec) (*mc.Model, error) {
	return await.Start(func() (*mc.Model, error) {
		model, err := mc.NewModel(spec)
		return model, remedy.BadInput(err)
	})(ctx)
}

func specOf(s *system.System, m *store.Manifest) (_ mc.Spec, err error) {
	settings := m.Settings
	loop, x0 := s.Loop()
	later := m.FormatVersion > store.FormatVersion // A run of the first format keeps the very bytes that its release gave.
	spec := mc.Spec{
		A: loop.A, B: loop.B, X0: x0, X0Std: settings.X0Std, Outputs: s.A.Rows,
		Noise: orNil(loop.G), Q: orNil(s.Q), R: orNil(s.R), Peaks: later, Compact: later,
		Steps: settings.Steps, RecordEvery: settings.RecordEvery, Seed: settings.Seed, Track: settings.Track, KeepPaths: settings.KeepPaths,
		Kernel: mc.Kernel(m.Kernel), Memory: machine.Memory(),
		Budget: s.Law.Budget, Groups: loop.PaddedLaw().Groups, Persistence: settings.Persistence, Limits: settings.Limit, Rows: settings.KeptRows(),
	}
	if loop.Readings != nil {
		spec.SensorNoise = s.Sensor
	}
	for _, point := range m.Points {
		spec.Scales = append(spec.Scales, point.Scale)
	}
	for i, k := range s.Gains {
		spec.Gains = append(spec.Gains, mc.Gain{Scale: m.Points[i].Scale, K: loop.Widen(k), Probabilities: loop.Pad(m.Gains[i].Probabilities)})
	}
	if s.Gains == nil {
		spec.K = loop.Widen(s.K)
	}
	if s.Gains == nil && settings.Adaptive {
		spec.Profile = loop.Pad(s.P)
	}
	spec.Requirements, err = requirement.Of(m)
	return spec, err
}

// kernelNotices has one if a kernel was asked for that rotates the states, where Auto would not trust it to.
func kernelNotices(s *system.System, settings store.Settings) []notice.Notice {
	kernel, gains := mc.Kernel(settings.Kernel), s.Gains
	if kernel != mc.Reduced && kernel != mc.Deflated {
		return nil
	}
	if gains == nil {
		gains = []*linalg.Matrix{s.K}
	}
	if loop, _ := s.Loop(); !linalg.MixedUnits(loop.A, loop.B, gains) {
		return nil
	}
	return []notice.Notice{notice.New(notice.MixedUnits,
		"the states seem to be in very different units, and the %s kernel mixes the rounding errors of large ones into small ones, so every simulated figure may be wrong", kernel)}
}

// orNil keeps a nil matrix from becoming an interface that is not nil.
func orNil(m *linalg.Matrix) mat.Matrix {
	if m == nil {
		return nil
	}
	return m
}
