package mc

import "github.com/fewstates/fewstates/internal/wire"

// Run directories store statistics, so the body of their encoding is fixed for
// good. What they gain is a field, with a tag here and a line in each of the two
// maps below. A checkpoint keeps only the fields that are not wire.Optional.
const pointTag = wire.Optional + 1

func (s *Stats) fieldWriters() map[wire.Tag]func(*wire.Writer) {
	fields := map[wire.Tag]func(*wire.Writer){}
	if s.point != unknown {
		fields[pointTag] = s.point.write
	}
	return fields
}

func (s *Stats) fieldReaders() map[wire.Tag]func(*wire.Reader) {
	return map[wire.Tag]func(*wire.Reader){pointTag: s.point.read}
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
	size := fixedBytes + usualMomentBytes*len(s.moments)
	for k := range s.sketches {
		size += s.sketches[k].encodedSize()
	}
	return size
}

func (s *Stats) writeBody(w *wire.Writer) {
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

func (s *Stats) readBody(r *wire.Reader) {
	s.count = r.Int()
	s.steps = r.Int()
	s.width = r.Int()
	s.reads = r.Int()
	s.moments = make([]moment, r.Length(leastMomentBytes))
	for i := range s.moments {
		s.moments[i] = readMoment(r)
	}
	s.growth = readMoment(r)
	s.extinct = r.Bool()
	s.settled = wire.Ints[int](r)
	r.Require(within([]int{s.steps, s.width}, 0, len(s.moments)) && len(s.moments) == (s.steps+1)*s.width)
	r.Require(s.count >= 0 && s.count <= MaxTrajectories && (s.count == 0) == (s.width == 0))
	if !r.Require(len(s.settled) == 0 || s.count > 0 && len(s.settled) == s.steps+1) {
		return
	}
	s.sketches = make([]sketch, len(s.settled))
	for k := range s.sketches {
		s.sketches[k].read(r)
		r.Require(s.sketches[k].count+s.sketches[k].zeros == s.count)
	}
}

// MarshalBinary encodes the result without loss.
func (res *Result) MarshalBinary() ([]byte, error) {
	const usualRowBytes = 2*floatBytes + 5 // and two small integers
	size := res.Stats.encodedSize() + usualRowBytes*len(res.Log10Final) + floatBytes*len(res.Log10Paths)
	w := wire.NewRecord(size, res.Stats.fieldWriters())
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
	res := &Result{Stats: new(Stats)}
	r := wire.OpenRecord(data, res.Stats.fieldReaders())
	res.Stats.readBody(r)
	res.Log10Final = r.Floats()
	res.Log10Peak = r.Floats()
	res.SettleStep = wire.Ints[int32](r)
	res.SensorReads = wire.Ints[int64](r)
	res.Log10Paths = r.Floats()
	m.requireResultOf(r, res, b)
	if err := r.Close(); err != nil {
		return nil, err
	}
	return res, nil
}

func (m *Model) requireResultOf(r *wire.Reader, res *Result, b Batch) {
	rows, tracked, pathValues := b.Count, len(m.track), 0
	if b.Split {
		rows, tracked = 0, 0
	}
	if m.keepPaths {
		pathValues = rows * (m.steps + 1)
	}
	s := res.Stats
	r.Require(!s.point.contradicts(m.pointAt(b.Scale)))
	r.Require(s.count == b.Count && s.steps == m.steps && s.width == 1+tracked && s.hasPaths() != b.Split)
	r.Require(within([]int{len(res.Log10Final), len(res.Log10Peak), len(res.SettleStep), len(res.SensorReads)}, rows, rows))
	r.Require(len(res.Log10Paths) == pathValues)
}
