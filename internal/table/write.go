package table

import (
	"fmt"
	"io"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// Fields returns the columns of the struct type T.
func Fields[T any]() []arrow.Field {
	var fields []arrow.Field
	for field := range reflect.TypeFor[T]().Fields() {
		kind, nullable := field.Type.Kind(), field.Type.Kind() == reflect.Pointer
		if nullable {
			kind = field.Type.Elem().Kind()
		}
		fields = append(fields, arrow.Field{Name: field.Tag.Get("parquet"), Type: TypeOf(kind), Nullable: nullable})
	}
	return fields
}

// TypeOf returns the type of column that holds a kind of value.
func TypeOf(kind reflect.Kind) arrow.DataType { return columnTypes[kind] }

var columnTypes = map[reflect.Kind]arrow.DataType{
	reflect.String: arrow.BinaryTypes.String, reflect.Bool: arrow.FixedWidthTypes.Boolean,
	reflect.Int:   arrow.PrimitiveTypes.Int64,
	reflect.Int32: arrow.PrimitiveTypes.Int32, reflect.Int64: arrow.PrimitiveTypes.Int64, reflect.Float64: arrow.PrimitiveTypes.Float64,
	reflect.Slice: arrow.ListOf(arrow.PrimitiveTypes.Float64), // Arrow v17 writes a fixed-size list's values as NULL.
}

// Writer streams Arrow records to one Parquet file.
type Writer struct {
	Schema *arrow.Schema
	file   *pqarrow.FileWriter
}

// NewWriter writes row groups of groupRows, in zstd unless the options say otherwise.
// Arrow v17 panics on its sink's first error and hides its last, so the sink
// must keep errors to itself and report them later, as an atomicfile.File does.
func NewWriter(sink io.Writer, fields []arrow.Field, groupRows int, more ...parquet.WriterProperty) (*Writer, error) {
	if err := useReusedZstd(); err != nil {
		return nil, err
	}
	options := []parquet.WriterProperty{
		parquet.WithDataPageVersion(parquet.DataPageV1), parquet.WithRootRepetition(parquet.Repetitions.Required),
		parquet.WithCompression(compress.Codecs.Zstd), parquet.WithDataPageSize(128 << 10), parquet.WithBatchSize(4096),
		parquet.WithDictionaryDefault(false), parquet.WithMaxRowGroupLength(int64(groupRows)),
	}
	schema := arrow.NewSchema(fields, nil)
	file, err := pqarrow.NewFileWriter(schema, sink, parquet.NewWriterProperties(append(options, more...)...), pqarrow.DefaultWriterProps())
	return &Writer{schema, file}, err
}

// Write appends one array for each column, and releases them.
func (w *Writer) Write(columns ...arrow.Array) error {
	record := array.NewRecord(w.Schema, columns, -1)
	defer record.Release()
	for _, column := range columns {
		column.Release()
	}
	return w.file.WriteBuffered(record)
}

// Close writes the footer.
func (w *Writer) Close() error { return w.file.Close() }

// Append writes rows of the type that w's fields came from, which may have more.
func Append[T any](w *Writer, rows []T) error {
	var places []int
	for place, field := range Fields[T]() {
		if w.Schema.HasField(field.Name) {
			places = append(places, place)
		}
	}
	all := reflect.ValueOf(rows)
	return AppendCells(w, len(rows), func(row, column int) reflect.Value { return all.Index(row).Field(places[column]) })
}

// AppendCells writes so many rows. A cell that is the zero Value, or a nil pointer, is NULL.
func AppendCells(w *Writer, rows int, cell func(row, column int) reflect.Value) error {
	if rows == 0 {
		return nil
	}
	var columns []arrow.Array
	for j, field := range w.Schema.Fields() {
		builder := array.NewBuilder(memory.DefaultAllocator, field.Type)
		builder.Reserve(rows)
		for i := range rows {
			value := reflect.Indirect(cell(i, j))
			if !value.IsValid() {
				builder.AppendNull()
				continue
			}
			switch builder := builder.(type) {
			case *array.StringBuilder:
				builder.Append(value.String())
			case *array.BooleanBuilder:
				builder.Append(value.Bool())
			case *array.Int32Builder:
				builder.Append(int32(value.Int()))
			case *array.Int64Builder:
				builder.Append(value.Int())
			case *array.Float64Builder:
				builder.Append(value.Float())
			case *array.ListBuilder:
				builder.Append(true)
				items, _ := builder.ValueBuilder().(*array.Float64Builder) // Fields makes no other list.
				for k := range value.Len() {
					items.Append(value.Index(k).Float())
				}
			default:
				return fmt.Errorf("column %s has a type that cannot be written", field.Name)
			}
		}
		columns = append(columns, builder.NewArray())
	}
	return w.Write(columns...)
}
