package mc

import (
	"slices"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// Run directories store statistics, so the body of their encoding is fixed for good, and
// so is each field. What they gain is a new field, with a tag here and a line in a map of each kind below.
const (
	pointTag    = wire.Optional + 1
	costsTag    = wire.Optional + 2
	peaksTag    = wire.Optional + 3
	limitsTag   = wire.Optional + 6
	breachesTag = wire.Optional + 7
	worstTag    = wire.Optional + 8
	// These three are a result's.
	marginRowsTag = wire.Optional + 9
	costRowsTag   = wire.Optional + 4
	peakRowsTag   = wire.Optional + 5

	rowsEveryTag wire.Tag = 1 // not optional, since the body's rows mean nothing without it
)

func (s *Stats) fieldWriters() map[wire.Tag]func(*wire.Writer) {
	fields := map[wire.Tag]func(*wire.Writer){}
	if s.point != kernel.Unknown {
		fields[pointTag] = s.point.Write
	}
	if s.costs != nil {
		fields[costsTag] = s.costs.write
	}
	if s.peaks != nil {
		fields[peaksTag] = s.peaks.write
	}
	if s.limits != nil {
		fields[limitsTag] = s.limits.write
	}
	if len(s.breaches) > 0 {
		fields[breachesTag] = s.writeBreaches
	}
	if s.worst != nil {
		fields[worstTag] = s.worst.write
	}
	if s.horizon.Every > 1 {
		fields[rowsEveryTag] = func(w *wire.Writer) { w.Int(s.horizon.Every) }
	}
	return fields
}

func (s *Stats) fieldReaders() map[wire.Tag]func(*wire.Reader) {
	return map[wire.Tag]func(*wire.Reader){
		pointTag:     s.point.Read,
		costsTag:     func(r *wire.Reader) { s.costs = readCostStats(r) },
		peaksTag:     func(r *wire.Reader) { s.peaks = readPeakStats(r) },
		limitsTag:    func(r *wire.Reader) { s.limits = readLimitStats(r) },
		breachesTag:  s.readBreaches,
		worstTag:     func(r *wire.Reader) { s.worst = readWorstRows(r) },
		rowsEveryTag: func(r *wire.Reader) { s.horizon.Every = r.Int() },
	}
}

func (res *Result) fieldWriters() map[wire.Tag]func(*wire.Writer) {
	fields := res.Stats.fieldWriters()
	if len(res.Cost) > 0 {
		fields[costRowsTag] = func(w *wire.Writer) { w.Floats(res.Cost) }
	}
	if len(res.InputPeak) > 0 {
		fields[peakRowsTag] = func(w *wire.Writer) { w.Floats(res.InputPeak) }
	}
	if len(res.Margin) > 0 {
		fields[marginRowsTag] = func(w *wire.Writer) { w.Floats(res.Margin) }
	}
	return fields
}

func (res *Result) fieldReaders() map[wire.Tag]func(*wire.Reader) {
	fields := res.Stats.fieldReaders()
	fields[costRowsTag] = func(r *wire.Reader) { res.Cost = r.Floats() }
	fields[peakRowsTag] = func(r *wire.Reader) { res.InputPeak = r.Floats() }
	fields[marginRowsTag] = func(r *wire.Reader) { res.Margin = r.Floats() }
	return fields
}

// MarshalBinary encodes the statistics without loss.
func (s *Stats) MarshalBinary() ([]byte, error) {
	w := wire.NewRecord(s.encodedSize(), s.fieldWriters())
	s.writeBody(w)
	return w.Seal(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote, in this or any earlier release. After an error s is empty.
func (s *Stats) UnmarshalBinary(data []byte) error {
	*s = Stats{}
	r := wire.OpenRecord(data, s.fieldReaders())
	s.readBody(r)
	err := r.Close()
	if err != nil {
		*s = Stats{}
	}
	return err
}

func (s *Stats) encodedSize() int {
	const fixedBytes = 64
	size := fixedBytes + stats.UsualMomentBytes*len(s.moments)
	for k := range s.sketches {
		size += s.sketches[k].EncodedSize()
	}
	return size
}

func (s *Stats) writeBody(w *wire.Writer) {
	for _, v := range []int{s.count, s.horizon.Steps, s.width, s.reads, len(s.moments)} {
		w.Int(v)
	}
	for _, m := range s.moments {
		m.Write(w)
	}
	s.growth.Write(w)
	w.Bool(s.extinct)
	wire.PutInts(w, s.settled)
	for k := range s.sketches {
		s.sketches[k].Write(w)
	}
}

func (s *Stats) readBody(r *wire.Reader) {
	s.count = r.Int()
	s.horizon = sampling.NewRecording(r.Int(), s.horizon.Every)
	s.width = r.Int()
	s.reads = r.Int()
	s.moments = make([]stats.Moment, r.Length(stats.LeastMomentBytes))
	for i := range s.moments {
		s.moments[i] = stats.ReadMoment(r)
	}
	s.growth = stats.ReadMoment(r)
	s.extinct = r.Bool()
	s.settled = wire.Ints[int](r)
	r.Require(wire.Within([]int{s.horizon.Steps}, 0, MaxSteps) && wire.Within([]int{s.width}, 0, len(s.moments)))
	r.Require(len(s.moments) == s.horizon.Rows()*s.width)
	r.Require(len(s.settled) > 0 || s.costs == nil && s.peaks == nil && s.limits == nil && s.breaches == nil && s.worst == nil)
	r.Require(!slices.ContainsFunc(s.breaches, func(b Breaches) bool { return b.Failures > s.count }))
	r.Require(s.peaks == nil || s.peaks.state.Total() == s.count && s.peaks.input.Total() == s.count)
	r.Require(s.count >= 0 && s.count <= MaxTrajectories && (s.count == 0) == (s.width == 0))
	if !r.Require(len(s.settled) == 0 || s.count > 0 && len(s.settled) == s.horizon.Rows()) {
		return
	}
	s.sketches = make([]stats.Sketch, len(s.settled))
	for k := range s.sketches {
		s.sketches[k].Read(r)
		r.Require(s.sketches[k].Total() == s.count)
	}
}

// MarshalBinary encodes the result without loss.
func (res *Result) MarshalBinary() ([]byte, error) {
	const usualRowBytes = 2*wire.FloatBytes + 5 // and two small integers
	size := res.Stats.encodedSize() + usualRowBytes*len(res.Log10Final) + wire.FloatBytes*len(res.Log10Paths)
	w := wire.NewRecord(size, res.fieldWriters())
	res.Stats.writeBody(w)
	w.Floats(res.Log10Final)
	w.Floats(res.Log10Peak)
	wire.PutInts(w, res.SettleStep)
	wire.PutInts(w, res.SensorReads)
	w.Floats(res.Log10Paths)
	return w.Seal(), nil
}

// Decode reads an encoded result, and checks that it has the point and the shape that Run gives for b.
func (m *Model) Decode(data []byte, b Batch) (*Result, error) {
	if err := m.checkScale(b.Scale); err != nil {
		return nil, err
	}
	res := &Result{Stats: new(Stats)}
	r := wire.OpenRecord(data, res.fieldReaders())
	res.Stats.readBody(r)
	res.Log10Final = r.Floats()
	res.Log10Peak = r.Floats()
	res.SettleStep = wire.Ints[int32](r)
	res.SensorReads = wire.Ints[int64](r)
	res.Log10Paths = r.Floats()
	r.Require(!res.Stats.point.Contradicts(m.core.PointAt(b.Scale)))
	m.requireResultOf(r, res, b)
	if err := r.Close(); err != nil {
		return nil, err
	}
	return res, nil
}

func (m *Model) requireResultOf(r *wire.Reader, res *Result, b Batch) {
	rows, tracked, pathValues := b.Count, len(m.core.Track), 0
	plain := b.estimator() == Plain
	if !plain {
		rows, tracked = 0, 0
	}
	if m.rows != AllRows {
		rows = 0
	}
	if m.keepPaths {
		pathValues = rows * m.core.Horizon.Rows()
	}
	s := res.Stats
	r.Require(s.count == b.Count && s.horizon == m.core.Horizon && s.width == 1+tracked && s.hasPaths() == plain)
	r.Require(wire.Within([]int{len(res.Log10Final), len(res.Log10Peak), len(res.SettleStep), len(res.SensorReads)}, rows, rows))
	r.Require(len(res.Log10Paths) == pathValues)
	requireColumn := func(wanted, summarised bool, values []float64) {
		if wanted && plain {
			r.Require(summarised && len(values) == rows)
		} else {
			r.Require(!summarised && len(values) == 0)
		}
	}
	requireColumn(m.core.Loop.Noisy, s.costs != nil, res.Cost)
	requireColumn(m.peaks, s.peaks != nil, res.InputPeak)
	requireColumn(len(m.requirements) > 0, len(s.breaches) > 0, res.Margin)
	if plain {
		r.Require(len(s.breaches) == len(m.requirements) && (s.limits != nil) == (m.core.Loop.Limits != nil))
		r.Require(len(s.Worst()) == min(b.Count, max(0, m.rows)))
	}
}
