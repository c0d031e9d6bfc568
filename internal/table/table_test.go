package table

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

type everyKind struct {
	Name  string   `parquet:"name"`
	Flag  bool     `parquet:"flag"`
	Small int32    `parquet:"small"`
	Large int64    `parquet:"large"`
	Value float64  `parquet:"value"`
	Maybe *float64 `parquet:"maybe"`
	Step  *int32   `parquet:"step"`
}

type counted struct {
	Large int64 `parquet:"large"`
}

type listed struct {
	Values []float64 `parquet:"values"`
}

func counting(from, to int64) (rows []counted) {
	for i := from; i < to; i++ {
		rows = append(rows, counted{i})
	}
	return rows
}

func save(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "table.parquet")
	kit.Must(0, os.WriteFile(path, data, 0o600))
	return path
}

func encode[T any](groupRows int, batches ...[]T) []byte {
	var sink bytes.Buffer
	w := kit.Must(NewWriter(&sink, Fields[T](), groupRows))
	for _, rows := range batches {
		kit.Must(0, Append(w, rows))
	}
	kit.Must(0, w.Close())
	return sink.Bytes()
}

func TestEveryKindOfColumnKeepsItsValues(t *testing.T) {
	rows := []everyKind{
		{"‖x‖", true, math.MinInt32, math.MaxInt64, math.SmallestNonzeroFloat64, new(0.0), new(int32(-1))},
		{},
		{Value: math.Inf(-1), Maybe: new(math.MaxFloat64), Step: new(int32(0))},
	}
	if got := kit.Collect(Rows[everyKind](save(t, encode(10, rows)))); !reflect.DeepEqual(got, rows) {
		t.Errorf("got %+v", got)
	}
	for _, field := range Fields[everyKind]() {
		if field.Nullable != (field.Name == "maybe" || field.Name == "step") {
			t.Errorf("%s: nullable is %v", field.Name, field.Nullable)
		}
	}
}

func TestRowsKeepTheirOrderAcrossBatchesGroupsAndFiles(t *testing.T) {
	first := encode(3000, counting(0, 10), nil, counting(10, 9001))
	paths := []string{save(t, first), save(t, encode[counted](10)), save(t, encode(10, counting(9001, 9005)))}
	if got := kit.Collect(Rows[counted](paths...)); !slices.Equal(got, counting(0, 9005)) {
		t.Errorf("got %d rows, or in another order", len(got))
	}
	contents := kit.Must(file.NewParquetReader(bytes.NewReader(first)))
	codec := kit.Must(contents.MetaData().RowGroup(0).ColumnChunk(0)).Compression()
	if contents.NumRowGroups() != 4 || codec != compress.Codecs.Zstd {
		t.Errorf("got %d row groups in %v", contents.NumRowGroups(), codec)
	}
}

func TestColumnsAreFoundByName(t *testing.T) {
	if got := kit.Collect(Rows[counted](save(t, encode(10, []everyKind{{Small: 1, Large: 2}})))); !slices.Equal(got, []counted{{2}}) {
		t.Errorf("a newer file gives %v", got)
	}
	if got := kit.Collect(Rows[everyKind](save(t, encode(10, []counted{{2}})))); !slices.Equal(got, []everyKind{{Large: 2}}) {
		t.Errorf("an older file gives %v", got)
	}
}

func TestListsAreWrittenAsRowsOrAsArrays(t *testing.T) {
	rows := []listed{{[]float64{1, math.Inf(-1), 3}}, {[]float64{4}}}
	var sink bytes.Buffer
	w := kit.Must(NewWriter(&sink, Fields[listed](), 10))
	kit.Must(0, Append(w, rows))
	lists := array.NewBuilder(memory.DefaultAllocator, w.Schema.Field(0).Type).(*array.ListBuilder)
	for _, row := range rows {
		lists.Append(true)
		lists.ValueBuilder().(*array.Float64Builder).AppendValues(row.Values, nil)
	}
	kit.Must(0, errors.Join(w.Write(lists.NewArray()), w.Close()))
	if got := kit.Collect(Rows[listed](save(t, sink.Bytes()))); !reflect.DeepEqual(got, slices.Concat(rows, rows)) {
		t.Errorf("got %v", got)
	}
}

func TestAnErrorNamesItsFileAndEndsTheRows(t *testing.T) {
	type mistyped struct {
		Large string `parquet:"large"`
	}
	whole := encode(10, counting(0, 2))
	good, absent := save(t, whole), filepath.Join(t.TempDir(), "absent")
	for name, bad := range map[string]string{
		"absent": absent, "empty": save(t, nil), "cut short": save(t, whole[:len(whole)-9]), "mistyped": save(t, encode(10, []mistyped{{"two"}})),
	} {
		var errs []error
		for _, err := range Rows[counted](good, bad, good) {
			errs = append(errs, err)
		}
		if len(errs) != 3 || errs[2] == nil || !strings.Contains(errs[2].Error(), bad) || errors.Is(errs[2], fs.ErrNotExist) != (bad == absent) {
			t.Errorf("%s: got %v", name, errs)
		}
	}
}

func TestAReaderMayStopEarly(t *testing.T) {
	var got []counted
	for row, err := range Rows[counted](save(t, encode(10, counting(0, 5))), "never opened") {
		got = append(got, kit.Must(row, err))
		if len(got) == 2 {
			break
		}
	}
	if !slices.Equal(got, counting(0, 2)) {
		t.Errorf("got %v", got)
	}
}

// Arrow v17 can end a damaged file's rows early, or panic, where it should give an error.
func TestADamagedPageNeverPassesForAShorterTable(t *testing.T) {
	const count, pagesFrom = 40, len("PAR1")
	whole := encode(count/2, counting(0, count))
	contents := kit.Must(file.NewParquetReader(bytes.NewReader(whole)))
	last := kit.Must(contents.MetaData().RowGroup(1).ColumnChunk(0))
	path := save(t, nil)
	for at := pagesFrom; at < int(last.DataPageOffset()+last.TotalCompressedSize()); at++ {
		damaged := slices.Clone(whole)
		damaged[at] ^= 0x10
		kit.Must(0, os.WriteFile(path, damaged, 0o600))
		rows, failed := 0, false
		for _, err := range Rows[counted](path) {
			rows++
			failed = err != nil
		}
		if !failed && rows != count {
			t.Errorf("damage at byte %d gives %d rows and no error", at, rows)
		}
	}
}
