package store

import (
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/design"
)

// usedSuffix marks a case's own column where a varied setting has its name: the method that "auto" came to, for one.
const usedSuffix = "_used"

// WriteTables replaces a study's tables with those of its cases, of which it holds one in memory at a time.
// Every case without an Error must be complete.
// The columns of each case's answer are left NULL.
func (w *StudyWriter) WriteTables(m *StudyManifest) error {
	return w.WriteAnsweredTables(m, func(*Run) (p, sensors, risk *float64, err error) { return nil, nil, nil, nil })
}

// WriteAnsweredTables is WriteTables, with a function that gives each case's answer_p, answer_sensors and answer_risk.
func (w *StudyWriter) WriteAnsweredTables(m *StudyManifest, answer func(*Run) (p, sensors, risk *float64, err error)) error {
	s := &Study{Dir: w.dir.Dir, StudyManifest: *m}
	var designs []designColumn
	for field := range reflect.TypeFor[design.Summary]().Fields() {
		if column, scalar := designColumnOf(field); scalar {
			designs = append(designs, column)
		}
	}
	own := []arrow.Field{}
	for _, column := range designs {
		own = append(own, column.field)
	}
	own = append(own, arrow.Field{Name: "error", Type: arrow.BinaryTypes.String, Nullable: true})
	for _, name := range []string{"answer_p", "answer_sensors", "answer_risk"} {
		own = append(own, arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64, Nullable: true})
	}
	cases, summary := s.newJoined(casesFile, own), s.newJoined(summaryFile, table.Fields[SummaryRow]())
	requirements := s.newJoined(requirementsFile, table.Fields[RequirementRow]())
	requirements.optional = true
	fill := func() error {
		for _, c := range s.Cases {
			cells := make([]reflect.Value, len(own))
			if c.Error != "" {
				cells[len(designs)] = reflect.ValueOf(c.Error)
			} else {
				run, err := Open(s.CaseDir(c))
				if err == nil {
					err = join(summary, c, run.Summary())
				}
				if err == nil {
					err = join(requirements, c, run.Requirements())
				}
				var p, sensors, risk *float64
				if err == nil {
					p, sensors, risk, err = answer(run)
				}
				if err != nil {
					return fmt.Errorf("case %s: %w", c.Name, err)
				}
				copy(cells[len(designs)+1:], []reflect.Value{reflect.ValueOf(p), reflect.ValueOf(sensors), reflect.ValueOf(risk)})
				for i, column := range designs {
					cells[i] = column.of(&run.Design)
				}
			}
			if err := cases.add(c, [][]reflect.Value{cells}); err != nil {
				return err
			}
		}
		return nil
	}
	return cases.around(s.Dir, summary.around(s.Dir, requirements.around(s.Dir, fill)))()
}

// designColumn is a scalar key of a design's JSON.
type designColumn struct {
	field     arrow.Field
	index     []int
	omitEmpty bool
}

func designColumnOf(field reflect.StructField) (column designColumn, scalar bool) {
	name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
	kind := field.Type
	if kind.Kind() == reflect.Pointer {
		kind = kind.Elem()
	}
	// A switch that is left out is off, while any other key that is left out has no value.
	column = designColumn{index: field.Index, omitEmpty: options == "omitempty" && kind.Kind() != reflect.Bool}
	column.field = arrow.Field{Name: name, Type: table.TypeOf(kind.Kind()), Nullable: true}
	return column, kind.Kind() != reflect.Slice && kind.Kind() != reflect.Struct
}

func (c designColumn) of(d *design.Summary) reflect.Value {
	value := reflect.ValueOf(d).Elem().FieldByIndex(c.index)
	if c.omitEmpty && value.IsZero() {
		return reflect.Value{}
	}
	return value
}

// joined is a table whose rows begin with their case and its varied settings.
type joined struct {
	*derived
	varied []Varied
}

var kindTypes = map[Kind]reflect.Kind{Whole: reflect.Int64, Number: reflect.Float64, Switch: reflect.Bool, Text: reflect.String}

func (s *Study) newJoined(name string, own []arrow.Field) joined {
	fields := []arrow.Field{{Name: "case", Type: arrow.BinaryTypes.String}}
	for _, v := range s.Varied {
		fields = append(fields, arrow.Field{Name: strings.ReplaceAll(v.Name, "-", "_"), Type: table.TypeOf(kindTypes[v.Kind])})
	}
	for _, field := range own {
		if slices.ContainsFunc(fields, func(taken arrow.Field) bool { return strings.EqualFold(taken.Name, field.Name) }) {
			field.Name += usedSuffix
		}
		fields = append(fields, field)
	}
	return joined{&derived{name: name, fields: fields}, s.Varied}
}

func (j joined) add(c Case, rows [][]reflect.Value) error {
	lead := []reflect.Value{reflect.ValueOf(c.Name)}
	for i, v := range j.varied {
		value, err := v.Kind.parse(c.Values[i])
		if err != nil {
			return err
		}
		lead = append(lead, value)
	}
	return j.write(len(rows), func(w *table.Writer) error {
		return table.AppendCells(w, len(rows), func(row, column int) reflect.Value {
			if column < len(lead) {
				return lead[column]
			}
			return rows[row][column-len(lead)]
		})
	})
}

func join[T any](j joined, c Case, rows iter.Seq2[T, error]) error {
	var cells [][]reflect.Value
	for row, err := range rows {
		if err != nil {
			return err
		}
		var own []reflect.Value
		for _, cell := range reflect.ValueOf(row).Fields() {
			own = append(own, cell)
		}
		cells = append(cells, own)
	}
	return j.add(c, cells)
}

func (k Kind) parse(text string) (reflect.Value, error) {
	switch k {
	case Whole:
		v, err := strconv.ParseInt(text, 10, 64)
		return reflect.ValueOf(v), err
	case Number:
		v, err := strconv.ParseFloat(text, 64)
		return reflect.ValueOf(v), err
	case Switch:
		v, err := strconv.ParseBool(text)
		return reflect.ValueOf(v), err
	case Text:
		return reflect.ValueOf(text), nil
	}
	return reflect.Value{}, fmt.Errorf("there is no kind of value %q", k)
}

// Check requires every value to be of the setting's kind, and none to repeat.
func (v Varied) Check() error {
	seen := map[string]bool{}
	for _, text := range v.Values {
		if _, err := v.Kind.parse(text); err != nil {
			return fmt.Errorf("the values of %s: %w", v.Name, err)
		}
		if seen[text] {
			return fmt.Errorf("the values of %s have %q twice", v.Name, text)
		}
		seen[text] = true
	}
	if len(v.Values) == 0 {
		return fmt.Errorf("%s has no values", v.Name)
	}
	return nil
}
