package rundir

import (
	"cmp"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// groupValues bounds a row group, which Arrow holds in memory until it is full.
const groupValues = 1 << 19

// partWriter streams trajectories to a Parquet file, wrapping a result's slices as Arrow arrays without copying.
type partWriter struct {
	path       string
	file       *atomicfile.File
	table      *table.Writer
	pathLength int // 0 unless paths are kept
}

func newPartWriter(path string, pathLength int) (*partWriter, error) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	fields := table.Fields[store.TrajectoryRow]()
	if pathLength == 0 {
		fields = fields[:len(fields)-1]
	}
	// zstd would be most of the coordinator's work here, and saves under a tenth on the floats.
	writer, err := table.NewWriter(file, fields, max(1, groupValues/(8+pathLength)),
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithCompressionFor("log10_final_sq", compress.Codecs.Uncompressed), parquet.WithCompressionFor("log10_peak_sq", compress.Codecs.Uncompressed),
		parquet.WithCompressionFor("point", compress.Codecs.Zstd), parquet.WithCompressionFor("p", compress.Codecs.Zstd))
	if err != nil {
		file.Abort()
		return nil, err
	}
	return &partWriter{path, file, writer, pathLength}, nil
}

// write appends a batch that starts at trajectory first, less its first skip rows.
func (w *partWriter) write(point store.Point, first, skip int, r *mc.Result) error {
	rows := len(r.Log10Final) - skip
	indices, settled, nulls := make([]int64, rows), make([]byte, bitutil.BytesForBits(int64(rows))), 0
	for i, step := range r.SettleStep[skip:] {
		if indices[i] = int64(first + skip + i); step >= 0 {
			bitutil.SetBit(settled, i)
		} else {
			nulls++
		}
	}
	kind := arrow.PrimitiveTypes
	columns := []*array.Data{
		column(kind.Int32, slices.Repeat([]int32{int32(point.Index)}, rows), nil, 0),
		column(kind.Float64, slices.Repeat([]float64{point.P}, rows), nil, 0),
		column(kind.Int64, indices, nil, 0),
		column(kind.Float64, r.Log10Final[skip:], nil, 0),
		column(kind.Float64, r.Log10Peak[skip:], nil, 0),
		column(kind.Int32, r.SettleStep[skip:], memory.NewBufferBytes(settled), nulls),
		column(kind.Int64, r.SensorReads[skip:], nil, 0),
	}
	if w.pathLength > 0 {
		offsets := make([]int32, rows+1)
		for i := range offsets {
			offsets[i] = int32(i * w.pathLength)
		}
		values := column(kind.Float64, r.Log10Paths[skip*w.pathLength:], nil, 0)
		buffers := []*memory.Buffer{nil, memory.NewBufferBytes(arrow.GetBytes(offsets))}
		columns = append(columns, array.NewData(arrow.ListOf(kind.Float64), rows, buffers, []arrow.ArrayData{values}, 0, 0))
	}
	arrays := make([]arrow.Array, len(columns))
	for i, data := range columns {
		arrays[i] = array.MakeFromData(data)
	}
	return cmp.Or(w.table.Write(arrays...), w.file.Err())
}

func column[T int32 | int64 | float64](kind arrow.DataType, values []T, valid *memory.Buffer, nulls int) *array.Data {
	return array.NewData(kind, len(values), []*memory.Buffer{valid, memory.NewBufferBytes(arrow.GetBytes(values))}, nil, nulls, 0)
}

// finish returns the size of the durable file.
func (w *partWriter) finish() (int, error) {
	if err := w.table.Close(); err != nil {
		w.file.Abort()
		return 0, err
	}
	if err := w.file.Finish(); err != nil {
		return 0, err
	}
	info, err := os.Stat(w.path)
	if err != nil {
		return 0, err
	}
	return int(info.Size()), nil
}
