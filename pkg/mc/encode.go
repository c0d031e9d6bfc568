package mc

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// encodingVersion leads every encoding. Run directories store Stats in it, so
// a later version must still read this one.
const encodingVersion = 1

func newWriter(size int) *wire.Writer {
	w := new(wire.Writer)
	w.Grow(size)
	w.Int(encodingVersion)
	return w
}

func newReader(data []byte) *wire.Reader {
	r := wire.Open(data)
	r.Require(r.Int() == encodingVersion)
	return r
}

// MarshalBinary encodes the model for a worker. Equal models give equal bytes.
func (m *Model) MarshalBinary() ([]byte, error) {
	size := 0
	for _, matrix := range m.matrices() {
		size += 8*len((*matrix).Data) + 4*len((*matrix).Idx)
	}
	w := newWriter(size + 32*m.states + 1024)
	w.Bool(m.kernel == Reduced)
	w.Bool(m.keepPaths)
	for _, v := range []int{m.states, m.outputs, m.steps, int(m.seed), m.depth} {
		w.Int(v)
	}
	wire.PutInts(w, m.track)
	wire.PutInts(w, m.sensed)
	wire.PutInts(w, m.reach)
	w.Floats(m.profile)
	w.Floats(m.start)
	w.Float(m.std)
	for _, matrix := range m.matrices() {
		w.Int((*matrix).Rows)
		w.Int((*matrix).Cols)
		w.Floats((*matrix).Data)
		wire.PutInts(w, (*matrix).Ptr)
		wire.PutInts(w, (*matrix).Idx)
	}
	return w.Seal(), nil
}

func (m *Model) matrices() []**linalg.Matrix {
	if m.kernel == Reduced {
		return []**linalg.Matrix{&m.gain, &m.dynamics, &m.sensorRows, &m.trackRows}
	}
	return []**linalg.Matrix{&m.gain, &m.dynamics}
}

// UnmarshalBinary decodes into a new Model. It checks every index, since the assembly does not.
func (m *Model) UnmarshalBinary(data []byte) error {
	r := newReader(data)
	if m.kernel = Direct; r.Bool() {
		m.kernel = Reduced
	}
	m.keepPaths = r.Bool()
	m.states, m.outputs, m.steps, m.seed, m.depth = r.Int(), r.Int(), r.Int(), uint64(r.Int()), r.Int()
	m.track, m.sensed, m.reach = wire.Ints[int](r), wire.Ints[int](r), wire.Ints[int](r)
	m.profile, m.start, m.std = r.Floats(), r.Floats(), r.Float()
	for _, matrix := range m.matrices() {
		*matrix = readMatrix(r)
	}
	r.Require(m.consistent())
	return r.Close()
}

func readMatrix(r *wire.Reader) *linalg.Matrix {
	m := &linalg.Matrix{Rows: r.Int(), Cols: r.Int(), Data: r.Floats(), Ptr: wire.Ints[int32](r), Idx: wire.Ints[int32](r)}
	r.Require(within([]int{m.Rows, m.Cols}, 0, math.MaxInt32) && linalg.Finite(m.Data))
	if len(m.Ptr) == 0 {
		m.Ptr = nil
		r.Require(len(m.Data) == m.Rows*m.Cols)
		return m
	}
	r.Require(len(m.Ptr) == m.Rows+1 && m.Ptr[0] == 0 && slices.IsSorted(m.Ptr) && int(m.Ptr[m.Rows]) == len(m.Data) &&
		len(m.Idx) == len(m.Data) && within(m.Idx, 0, int32(m.Cols)-1))
	return m
}

func within[T int | int32 | float64](values []T, low, high T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return cmp.Less(v, low) || v > high }) // Less puts NaN first.
}

func (m *Model) consistent() bool {
	d := m.dynamics.Rows
	ok := d > 0 && m.steps >= 1 && m.steps <= MaxSteps && m.outputs >= 1 && m.outputs <= m.states &&
		m.gain.Rows > 0 && m.gain.Cols == len(m.sensed) && m.dynamics.Cols == m.gain.Rows+d &&
		len(m.profile) == len(m.sensed) && within(m.profile, math.SmallestNonzeroFloat64, 1) &&
		within(m.sensed, 0, m.states-1) && within(m.track, 0, m.outputs-1) && linalg.Finite(m.start)
	if m.kernel == Direct {
		return ok && d == m.states && (len(m.start) == d || len(m.start) == 0 && m.std > 0 && m.std <= 1e300)
	}
	for _, matrix := range m.matrices() {
		ok = ok && !(*matrix).IsSparse()
	}
	return ok && m.outputs == m.states && m.depth >= 1 && m.depth <= d && len(m.start) == d && len(m.reach) == d+1 && within(m.reach, 1, d) &&
		m.sensorRows.Rows == len(m.sensed) && m.sensorRows.Cols == padded(d) &&
		m.trackRows.Rows == len(m.track) && m.trackRows.Cols == padded(d)
}

// MarshalBinary encodes the statistics without loss.
func (s *Stats) MarshalBinary() ([]byte, error) {
	w := newWriter(s.encodedSize())
	s.write(w)
	return w.Seal(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote, in this or any earlier release.
func (s *Stats) UnmarshalBinary(data []byte) error {
	r := newReader(data)
	s.read(r)
	return r.Close()
}

func (s *Stats) encodedSize() int {
	size := 20*len(s.moments) + 64
	for _, k := range s.sketches {
		size += 32 + 4*len(k.list) + min(len(k.array), 2*k.count)
	}
	return size
}

func (m moment) write(w *wire.Writer) {
	w.Float(m.mean)
	w.Float(m.spread)
	w.Int(m.exponent)
}

func readMoment(r *wire.Reader) moment {
	m := moment{r.Float(), r.Float(), r.Int()}
	r.Require(math.Abs(m.mean)+m.spread <= math.MaxFloat64 && m.spread >= 0 && m.exponent > -1<<40 && m.exponent < 1<<40)
	return m
}

func (s *Stats) write(w *wire.Writer) {
	for _, v := range []int{s.count, s.steps, s.width, s.reads, len(s.moments)} {
		w.Int(v)
	}
	for _, m := range s.moments {
		m.write(w)
	}
	s.growth.write(w)
	w.Bool(s.extinct)
	wire.PutInts(w, s.settled)
	for k := range s.sketches {
		s.sketches[k].write(w)
	}
}

func (s *Stats) read(r *wire.Reader) {
	*s = Stats{count: r.Int(), steps: r.Int(), width: r.Int(), reads: r.Int()}
	s.moments = make([]moment, r.Length(17))
	for i := range s.moments {
		s.moments[i] = readMoment(r)
	}
	s.growth, s.extinct, s.settled = readMoment(r), r.Bool(), wire.Ints[int](r)
	if !r.Require(within([]int{s.steps, s.width}, 0, len(s.moments)) && len(s.moments) == (s.steps+1)*s.width &&
		s.count >= 0 && s.count <= MaxTrajectories && (s.count == 0) == (s.width == 0) && (len(s.settled) == 0 || len(s.settled) == s.steps+1)) {
		return
	}
	s.sketches = make([]sketch, len(s.settled))
	for k := range s.sketches {
		s.sketches[k].read(r)
		r.Require(s.sketches[k].count+s.sketches[k].zeros == s.count)
	}
}

func (s *sketch) write(w *wire.Writer) {
	w.Int(s.zeros)
	w.Float(s.low)
	w.Float(s.high)
	occupied := len(s.list)
	for _, count := range s.array {
		occupied += int(min(count, 1))
	}
	w.Int(occupied)
	last := 0
	put := func(index, count int) {
		w.Int(index - last)
		w.Int(count)
		last = index
	}
	for _, b := range s.list {
		put(s.indexOf(b), int(b.count))
	}
	for i, count := range s.array {
		if count > 0 {
			put(s.origin+i, int(count))
		}
	}
}

func (s *sketch) read(r *wire.Reader) {
	s.zeros, s.low, s.high = r.Int(), r.Float(), r.Float()
	s.list = make([]bin, r.Length(2))
	ok := s.zeros >= 0 && -1e12 < s.low && s.low <= s.high && s.high < 1e12 && s.high-s.low < 1e8
	index, first, last := 0, binOf(s.low), binOf(s.high)
	for i := range s.list {
		index += r.Int()
		count := r.Int()
		ok = ok && index >= first && index <= last && count > 0 && count <= MaxTrajectories
		s.list[i], s.count = bin{uint32(index), uint32(count)}, s.count+count
	}
	r.Require(ok)
}

// MarshalBinary encodes the result without loss.
func (res *Result) MarshalBinary() ([]byte, error) {
	w := newWriter(res.Stats.encodedSize() + 21*len(res.Log10Final) + 8*len(res.Log10Paths))
	res.Stats.write(w)
	w.Floats(res.Log10Final)
	w.Floats(res.Log10Peak)
	wire.PutInts(w, res.SettleStep)
	wire.PutInts(w, res.SensorReads)
	w.Floats(res.Log10Paths)
	return w.Seal(), nil
}

// Decode reads an encoded result, and checks that it has the shape that Run gives for b.
func (m *Model) Decode(data []byte, b Batch) (*Result, error) {
	r, res := newReader(data), &Result{Stats: new(Stats)}
	res.Stats.read(r)
	res.Log10Final, res.Log10Peak = r.Floats(), r.Floats()
	res.SettleStep, res.SensorReads, res.Log10Paths = wire.Ints[int32](r), wire.Ints[int64](r), r.Floats()
	rows, width, sketches, paths := b.Count, 1+len(m.track), m.steps+1, 0
	if b.Split {
		rows, width, sketches = 0, 1, 0
	}
	if m.keepPaths {
		paths = rows * (m.steps + 1)
	}
	s := res.Stats
	r.Require(s.count == b.Count && s.steps == m.steps && s.width == width && len(s.sketches) == sketches && len(res.Log10Paths) == paths &&
		within([]int{len(res.Log10Final), len(res.Log10Peak), len(res.SettleStep), len(res.SensorReads)}, rows, rows))
	if err := r.Close(); err != nil {
		return nil, err
	}
	return res, nil
}
