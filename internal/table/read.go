package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// Rows yields the rows of the files in turn, and stops after an error.
// A column that a file lacks reads as zero, so older files fit newer structs.
func Rows[T any](paths ...string) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, path := range paths {
			more, err := readFile(path, convert[T], yield)
			if err != nil {
				yield(*new(T), fmt.Errorf("reading %s: %w", path, err))
			}
			if !more {
				return
			}
		}
	}
}

const batchRows = 4096

// converter turns a batch of a file into rows.
type converter[T any] func(arrow.Record) ([]T, error)

func readFile[T any](path string, convert converter[T], yield func(T, error) bool) (more bool, err error) {
	source, err := os.Open(path)
	if err != nil {
		return false, errors.Unwrap(err)
	}
	defer func() { _ = source.Close() }()
	contents, err := file.NewParquetReader(source)
	if err != nil || contents.NumRows() == 0 {
		return err == nil, err
	}
	properties := pqarrow.ArrowReadProperties{BatchSize: min(batchRows, contents.NumRows())}
	reader, err := pqarrow.NewFileReader(contents, properties, memory.DefaultAllocator)
	if err != nil {
		return false, err
	}
	records, err := reader.GetRecordReader(context.Background(), nil, nil)
	if err != nil {
		return false, err
	}
	defer records.Release()
	// Arrow v17 takes a damaged page for the end of its row group, so the rows are counted.
	for left := contents.NumRows(); left > 0; {
		rows, err := nextRows(records, convert)
		if err != nil {
			return false, err
		}
		left -= int64(len(rows))
		for _, row := range rows {
			if !yield(row, nil) {
				return false, nil
			}
		}
	}
	return true, nil
}

var errDamaged = errors.New("the file is damaged")

// nextRows reads the next batch. It recovers because Arrow v17 panics on a page that does not decompress.
func nextRows[T any](records pqarrow.RecordReader, convert converter[T]) (rows []T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errDamaged, cause)
		}
	}()
	if records.Next() {
		return convert(records.Record())
	}
	if err := records.Err(); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return nil, fmt.Errorf("%w: it has fewer rows than it says", errDamaged)
}

func convert[T any](record arrow.Record) ([]T, error) {
	rows := make([]T, record.NumRows())
	all := reflect.ValueOf(rows)
	for j, field := range Fields[T]() {
		found := record.Schema().FieldIndices(field.Name)
		if len(found) == 0 {
			continue
		}
		column := record.Column(found[0])
		if column.DataType().ID() != field.Type.ID() {
			return nil, fmt.Errorf("column %s is %v, not %v", field.Name, column.DataType(), field.Type)
		}
		for i := range rows {
			if column.IsNull(i) {
				continue
			}
			target := all.Index(i).Field(j)
			if field.Nullable {
				target.Set(reflect.New(target.Type().Elem()))
				target = target.Elem()
			}
			set(target, column, i)
		}
	}
	return rows, nil
}

func set(target reflect.Value, column arrow.Array, i int) {
	switch column := column.(type) {
	case *array.String:
		target.SetString(strings.Clone(column.Value(i)))
	case *array.Boolean:
		target.SetBool(column.Value(i))
	case *array.Int32:
		target.SetInt(int64(column.Value(i)))
	case *array.Int64:
		target.SetInt(column.Value(i))
	case *array.Float64:
		target.SetFloat(column.Value(i))
	case *array.List:
		if values, ok := column.ListValues().(*array.Float64); ok {
			from, to := column.ValueOffsets(i)
			target.Set(reflect.ValueOf(slices.Clone(values.Float64Values()[from:to])))
		}
	}
}
