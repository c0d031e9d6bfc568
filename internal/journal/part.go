package journal

import (
	"cmp"
	"math"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"

	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/mc"
)

// groupValues bounds a row group, which Arrow holds in memory until it is full.
const groupValues = 1 << 19

// columns holds some of store.TrajectoryRow's columns, by name. A file has those that its batches have.
type columns map[string]*array.Data

// trajectoryColumns wraps the slices of a batch that starts at trajectory first, less its first skip rows, without
// copying.
func trajectoryColumns(point Point, first, skip int, r *mc.Result) columns {
	rows := len(r.Log10Final) - skip
	indices, settled, nulls := make([]int64, rows), make([]byte, bitutil.BytesForBits(int64(rows))), 0
	for i, step := range r.SettleStep[skip:] {
		indices[i] = int64(first + skip + i)
		if step >= 0 {
			bitutil.SetBit(settled, i)
		} else {
			nulls++
		}
	}
	kind := arrow.PrimitiveTypes
	c := columns{
		"point":          column(kind.Int32, slices.Repeat([]int32{int32(point.Index)}, rows), nil, 0),
		"p":              column(kind.Float64, slices.Repeat([]float64{point.P}, rows), nil, 0),
		"trajectory":     column(kind.Int64, indices, nil, 0),
		"log10_final_sq": column(kind.Float64, r.Log10Final[skip:], nil, 0),
		"log10_peak_sq":  column(kind.Float64, r.Log10Peak[skip:], nil, 0),
		"settle_step":    column(kind.Int32, r.SettleStep[skip:], memory.NewBufferBytes(settled), nulls),
		"sensor_reads":   column(kind.Int64, r.SensorReads[skip:], nil, 0),
	}
	if len(r.InputPeak) > 0 {
		c["input_peak"], c["cost"] = finiteColumn(r.InputPeak[skip:], rows), finiteColumn(r.Cost[min(skip, len(r.Cost)):], rows)
	}
	if len(r.Margin) > 0 {
		c["margin"] = column(kind.Float64, r.Margin[skip:], nil, 0)
	}
	if length := len(r.Log10Paths) / len(r.Log10Final); length > 0 {
		offsets := make([]int32, rows+1)
		for i := range offsets {
			offsets[i] = int32(i * length)
		}
		values := column(kind.Float64, r.Log10Paths[skip*length:], nil, 0)
		buffers := []*memory.Buffer{nil, memory.NewBufferBytes(arrow.GetBytes(offsets))}
		c["log10_sq"] = array.NewData(arrow.ListOf(kind.Float64), rows, buffers, []arrow.ArrayData{values}, 0, 0)
	}
	return c
}

// finiteColumn is NULL where a value has overflowed, and throughout if there are none.
func finiteColumn(values []float64, rows int) *array.Data {
	valid, nulls := make([]byte, bitutil.BytesForBits(int64(rows))), rows
	for i, v := range values {
		if math.Abs(v) <= math.MaxFloat64 {
			bitutil.SetBit(valid, i)
			nulls--
		}
	}
	if len(values) == 0 {
		values = make([]float64, rows)
	}
	return column(arrow.PrimitiveTypes.Float64, values, memory.NewBufferBytes(valid), nulls)
}

// valuesInARow returns how many values one row holds, counting each item of a list.
func (c columns) valuesInARow() (count int) {
	for _, data := range c {
		count++
		for _, items := range data.Children() {
			count += items.Len() / data.Len()
		}
	}
	return count
}

// partWriter streams trajectories to a Parquet file.
type partWriter struct {
	path  string
	file  *atomicfile.File
	table *table.Writer
}

func newPartWriter(path string, all []arrow.Field, like columns) (*partWriter, error) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	fields := slices.DeleteFunc(slices.Clone(all), func(f arrow.Field) bool { return like[f.Name] == nil })
	// zstd would be most of the coordinator's work here, and saves under a tenth on the floats.
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy)}
	for _, name := range []string{"log10_final_sq", "log10_peak_sq", "cost", "input_peak", "margin"} {
		options = append(options, parquet.WithCompressionFor(name, compress.Codecs.Uncompressed))
	}
	for _, name := range []string{"point", "p"} {
		options = append(options, parquet.WithCompressionFor(name, compress.Codecs.Zstd))
	}
	writer, err := table.NewWriter(file, fields, max(1, groupValues/like.valuesInARow()), options...)
	if err != nil {
		file.Abort()
		return nil, err
	}
	return &partWriter{path, file, writer}, nil
}

func (w *partWriter) write(c columns) error {
	var arrays []arrow.Array
	for _, field := range w.table.Schema.Fields() {
		arrays = append(arrays, array.MakeFromData(c[field.Name]))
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
