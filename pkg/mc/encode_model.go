package mc

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// MarshalBinary encodes the model for a worker. Equal models give equal bytes.
func (m *Model) MarshalBinary() ([]byte, error) {
	w := wire.NewRecord(m.encodedSize(), m.fieldWriters())
	w.Bool(m.kernel == Reduced)
	w.Bool(m.keepPaths)
	for _, v := range []int{m.states, m.outputs, m.horizon.steps, int(m.seed), m.depth} {
		w.Int(v)
	}
	wire.PutInts(w, m.track)
	wire.PutInts(w, m.common.sensors.states)
	wire.PutInts(w, m.reach)
	w.Floats(m.common.profile)
	w.Floats(m.start)
	w.Float(m.std)
	for _, matrix := range m.matrices() {
		(*matrix).Write(w)
	}
	return w.Seal(), nil
}

// encodedSize is a generous guess, which saves copying a large encoding as it grows.
func (m *Model) encodedSize() int {
	const fixedBytes, stateBytes = 1024, 32
	size := fixedBytes + stateBytes*m.states
	for _, matrix := range m.matrices() {
		size += encodedMatrixBytes(*matrix)
	}
	if d := m.deflation; d != nil {
		size += encodedMatrixBytes(d.basis) + encodedMatrixBytes(d.dynamics)
	}
	return size
}

func encodedMatrixBytes(m *linalg.Matrix) int {
	const indexBytes = 4
	return floatBytes*len(m.Data) + indexBytes*len(m.Idx)
}

func (m *Model) matrices() []**linalg.Matrix {
	if m.kernel == Reduced {
		return []**linalg.Matrix{&m.common.gain, &m.dynamics, &m.common.sensors.rows, &m.trackRows}
	}
	return []**linalg.Matrix{&m.common.gain, &m.dynamics}
}

// UnmarshalBinary decodes into a new Model. It checks every index, since the assembly does not.
func (m *Model) UnmarshalBinary(data []byte) error {
	*m = Model{kernel: Direct, common: &feedback{sensors: new(sensorSet)}}
	r := wire.OpenRecord(data, m.fieldReaders())
	if r.Bool() {
		m.kernel = Reduced
	}
	m.keepPaths = r.Bool()
	m.states = r.Int()
	m.outputs = r.Int()
	m.horizon = newHorizon(r.Int(), m.horizon.every)
	m.seed = uint64(r.Int())
	m.depth = r.Int()
	m.track = wire.Ints[int](r)
	m.common.sensors.states = wire.Ints[int](r)
	m.reach = wire.Ints[int](r)
	m.common.profile = r.Floats()
	m.start = r.Floats()
	m.std = r.Float()
	for _, matrix := range m.matrices() {
		*matrix = linalg.Read(r)
	}
	m.requireConsistent(r)
	if err := r.Close(); err != nil {
		return err
	}
	m.shareSensors()
	return nil
}

func within[T int | int32 | float64](values []T, low, high T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return cmp.Less(v, low) || v > high }) // Less puts NaN first.
}

func (m *Model) requireConsistent(r *wire.Reader) {
	d := m.dynamics.Rows
	r.Require(m.horizon.steps >= 1 && m.horizon.steps <= MaxSteps)
	r.Require(m.outputs >= 1 && m.outputs <= m.states)
	r.Require(d > 0 && m.inputs() > 0 && m.dynamics.Cols == m.inputs()+d)
	r.Require(within(m.track, 0, m.outputs-1) && linalg.Finite(m.start))
	m.requireConsistentFeedback(r, m.common)
	m.requireConsistentGains(r)
	if m.kernel == Direct {
		random := len(m.start) == 0 && m.std > 0 && m.std <= largestStart
		r.Require(d == m.states && (len(m.start) == d || random))
	} else {
		m.requireConsistentBasis(r)
	}
	r.Require(m.cut == nil || m.kernel == Reduced && m.cut.usable < d)
	m.requireConsistentRoute(r)
	m.requireConsistentConditions(r)
	if r.Require(true) && m.noise != nil { // Only a good reader vouches for what this indexes.
		m.requireConsistentNoise(r)
	}
}

func (m *Model) requireConsistentFeedback(r *wire.Reader, f *feedback) {
	sensors := len(f.sensors.states)
	r.Require(f.gain.Rows == m.inputs() && f.gain.Cols == sensors)
	r.Require(m.kernel == Direct || !f.gain.IsSparse())
	r.Require(len(f.profile) == sensors && within(f.profile, math.SmallestNonzeroFloat64, 1))
	r.Require(within(f.sensors.states, 0, m.states-1))
}

func (m *Model) requireConsistentBasis(r *wire.Reader) {
	d, sensors := m.dynamics.Rows, m.common.sensors
	for _, matrix := range m.matrices() {
		r.Require(!(*matrix).IsSparse())
	}
	r.Require(m.outputs == m.states && len(m.start) == d)
	r.Require(m.depth >= 1 && m.depth <= d)
	r.Require(len(m.reach) == d+1 && within(m.reach, 1, d))
	r.Require(sensors.rows.Rows == len(sensors.states) && sensors.rows.Cols == padded(d))
	r.Require(m.trackRows.Rows == len(m.track) && m.trackRows.Cols == padded(d))
}
