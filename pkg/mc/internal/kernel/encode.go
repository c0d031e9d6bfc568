package kernel

import (
	"maps"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
)

// The body of a model's encoding is fixed. What a model gains is a field, with a tag here.
// Package mc writes and reads those that are exported.
const (
	fingerprintTag = wire.Optional + 1
	CompactTag     = wire.Optional + 2

	noiseTag       wire.Tag = 1
	PeaksTag       wire.Tag = 2
	recordEveryTag wire.Tag = 3
	gainsTag       wire.Tag = 4
	cutTag         wire.Tag = 5
	ConditionsTag  wire.Tag = 6
	watchRowsTag   wire.Tag = 7
	RowsTag        wire.Tag = 8
	deflationTag   wire.Tag = 9
	columnsTag     wire.Tag = 10
)

// encoding is the part of a model's encoding that depends on its kernel.
type encoding struct {
	reduced  bool
	depth    int
	matrices []*linalg.Matrix
	fields   map[wire.Tag]func(*wire.Writer)
}

// Encode returns the model's encoding, with the caller's own fields and the one flag that the body holds for it.
// Setup.Loop and Setup.Watched are left to those fields. Equal models give equal bytes.
func (m *Model) Encode(keepPaths bool, fields map[wire.Tag]func(*wire.Writer)) []byte {
	e := &encoding{matrices: []*linalg.Matrix{m.common.gain, m.dynamics.Matrix}, fields: fields}
	m.kernel.addTo(e)
	if m.common.fingerprint != Unknown {
		fields[fingerprintTag] = m.common.fingerprint.Write
	}
	if m.noise != nil {
		fields[noiseTag] = m.noise.write
	}
	if m.Horizon.Every > 1 {
		fields[recordEveryTag] = func(w *wire.Writer) { w.Int(m.Horizon.Every) }
	}
	if len(m.gains) > 0 {
		fields[gainsTag] = m.writeGains
	}

	// A generous guess at the size saves copying a large encoding as it grows.
	const fixedBytes, stateBytes = 1024, 32
	size := fixedBytes + stateBytes*m.States
	for _, matrix := range e.matrices {
		size += encodedMatrixBytes(matrix)
	}
	w := wire.NewRecord(size, fields)
	w.Bool(e.reduced)
	w.Bool(keepPaths)
	for _, v := range []int{m.States, m.Outputs, m.Horizon.Steps, int(m.Seed), e.depth} {
		w.Int(v)
	}
	wire.PutInts(w, m.Track)
	wire.PutInts(w, m.common.sensors.states)
	wire.PutInts(w, m.dynamics.reach)
	w.Floats(m.common.profile)
	w.Floats(m.start)
	w.Float(m.std)
	for _, matrix := range e.matrices {
		matrix.Write(w)
	}
	return w.Seal()
}

func encodedMatrixBytes(m *linalg.Matrix) int {
	const indexBytes = 4
	return wire.FloatBytes*len(m.Data) + indexBytes*len(m.Idx)
}

// Decode reads what Encode wrote, and checks every index, since the assembly does not. Once the sizes are known to be
// sound, complete must check the caller's own fields, and set Loop and Watched from them.
func Decode(
	data []byte, fields map[wire.Tag]func(*wire.Reader), complete func(*wire.Reader, *Model),
) (m *Model, keepPaths bool, err error) {
	m = &Model{common: &feedback{sensors: new(sensorSet)}}
	inBasis := &reduced{Model: m}
	var withFreePart *deflated
	var named []kernel
	maps.Copy(fields, map[wire.Tag]func(*wire.Reader){
		fingerprintTag: m.common.fingerprint.Read,
		noiseTag:       func(r *wire.Reader) { m.noise = readNoise(r) },
		recordEveryTag: func(r *wire.Reader) { m.Horizon.Every = r.Int() },
		gainsTag:       m.readGains,
		cutTag:         func(r *wire.Reader) { m.cut = readCut(r) },
		watchRowsTag:   func(r *wire.Reader) { inBasis.watchRows = linalg.Read(r) },
		deflationTag:   func(r *wire.Reader) { withFreePart = readDeflated(m, r) },
		columnsTag:     func(*wire.Reader) { named = append(named, &columns{direct: direct{m}}) },
	})
	r := wire.OpenRecord(data, fields)
	isReduced, keepPaths := r.Bool(), r.Bool()
	m.States, m.Outputs = r.Int(), r.Int()
	m.Horizon = sampling.NewRecording(r.Int(), m.Horizon.Every)
	m.Seed = uint64(r.Int())
	depth := r.Int()
	m.Track = wire.Ints[int](r)
	m.common.sensors.states = wire.Ints[int](r)
	reach := wire.Ints[int](r)
	m.common.profile = r.Floats()
	m.start, m.std = r.Floats(), r.Float()
	m.common.gain = linalg.Read(r)
	m.dynamics = &dynamics{Matrix: linalg.Read(r)}
	if isReduced {
		m.dynamics.reach, m.common.sensors.rows = reach, linalg.Read(r)
		inBasis.depth, inBasis.trackRows = depth, linalg.Read(r)
		named = append(named, inBasis)
	}
	if withFreePart != nil {
		withFreePart.depth = depth
		named = append(named, withFreePart)
	}
	r.Require(len(named) <= 1 && (isReduced || m.cut == nil && inBasis.watchRows == nil && m.States == m.dynamics.Rows))
	m.kernel = append(named, direct{m})[0]

	if m.requireSoundSizes(r) {
		complete(r, m)
		m.Loop.Noisy = m.noise != nil
		m.kernel.requireConsistent(r)
	}
	if err := r.Close(); err != nil {
		return nil, false, err
	}
	m.shareSensors()
	return m, keepPaths, nil
}

// requireSoundSizes checks what is the same on every kernel, and reports whether the reader is still good.
func (m *Model) requireSoundSizes(r *wire.Reader) bool {
	for _, f := range append([]*feedback{m.common}, m.gains...) {
		sensors := f.sensors.states
		r.Require(f.gain.Rows == m.Inputs() && f.gain.Cols == len(sensors) && wire.Within(sensors, 0, m.States-1))
		r.Require(len(f.profile) == len(sensors) && wire.Within(f.profile, math.SmallestNonzeroFloat64, 1))
	}
	for _, f := range m.gains {
		for _, state := range f.sensors.states {
			_, shared := slices.BinarySearch(m.common.sensors.states, state)
			r.Require(shared)
		}
	}
	d := m.dynamics.Rows
	r.Require(m.Horizon.Steps >= 1 && m.Horizon.Steps <= MaxSteps && m.Outputs >= 1 && m.Outputs <= m.States)
	r.Require(d > 0 && m.Inputs() > 0 && m.dynamics.Cols == m.Inputs()+d)
	return r.Require(wire.Within(m.Track, 0, m.Outputs-1) && linalg.Finite(m.start))
}
