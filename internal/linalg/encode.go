package linalg

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/wire"
)

// Write encodes m. The form may never change, since the pinned digests of stored runs cover it.
func (m *Matrix) Write(w *wire.Writer) {
	w.Int(m.Rows)
	w.Int(m.Cols)
	w.Floats(m.Data)
	wire.PutInts(w, m.Ptr)
	wire.PutInts(w, m.Idx)
}

// Read decodes what Write wrote. It checks every index, since the assembly does not.
func Read(r *wire.Reader) *Matrix {
	m := &Matrix{Rows: r.Int(), Cols: r.Int(), Data: r.Floats(), Ptr: wire.Ints[int32](r), Idx: wire.Ints[int32](r)}
	r.Require(min(m.Rows, m.Cols) >= 0 && max(m.Rows, m.Cols) <= math.MaxInt32 && Finite(m.Data))
	if len(m.Ptr) == 0 {
		m.Ptr = nil
		r.Require(len(m.Data) == m.Rows*m.Cols)
		return m
	}
	r.Require(len(m.Ptr) == m.Rows+1 && m.Ptr[0] == 0 && slices.IsSorted(m.Ptr) && int(m.Ptr[m.Rows]) == len(m.Data))
	r.Require(len(m.Idx) == len(m.Data) && !slices.ContainsFunc(m.Idx, func(j int32) bool { return j < 0 || int(j) >= m.Cols }))
	return m
}

// WriteAsIs is Write, and also says whether m came from Compact, whose products skip its zeros.
func (m *Matrix) WriteAsIs(w *wire.Writer) {
	m.Write(w)
	w.Bool(m.spans != nil)
}

// ReadAsIs decodes what WriteAsIs wrote.
func ReadAsIs(r *wire.Reader) *Matrix {
	m := Read(r)
	if compact := r.Bool(); compact { // A reader that has failed gives false.
		return m.Compact()
	}
	return m
}

// Fingerprint hashes shapes and non-zero entries, so that it does not depend on how a matrix was saved.
// It is empty if all are nil. Runs are identified by it, so it may never change.
func Fingerprint(matrices ...mat.Matrix) (hash string) {
	digest := sha256.New()
	for _, given := range matrices {
		if given == nil {
			continue
		}
		m := From(given)
		record := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(m.Rows)), uint64(m.Cols))
		for i := range m.Rows {
			last := -1
			m.DoRowNonZero(i, func(_, j int, x float64) {
				record = binary.AppendUvarint(record, uint64(j-last))
				record = binary.LittleEndian.AppendUint64(record, math.Float64bits(x))
				last = j
			})
			digest.Write(append(record, 0))
			record = record[:0]
		}
		hash = fmt.Sprintf("%x", digest.Sum(nil))
	}
	return hash
}
