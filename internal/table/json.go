package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
)

// Object is a row as JSON, with a member for each column in the columns' order.
type Object []Member

// Member is a key of an Object, and its value.
type Member struct {
	Name  string
	Value json.RawMessage
}

// MemberOf encodes a value. One that JSON cannot hold, such as −Inf, becomes null.
func MemberOf[T any](name string, value T) Member {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return Member{name, json.RawMessage("null")}
	}
	return Member{name, text.Bytes()}
}

// With adds those of the members whose names the object lacks.
func (o Object) With(members ...Member) Object {
	for _, m := range members {
		if !slices.ContainsFunc(o, func(own Member) bool { return own.Name == m.Name }) {
			o = append(o, m)
		}
	}
	return o
}

// MarshalJSON keeps the order of the members.
func (o Object) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, m := range o {
		members = append(members, fmt.Appendf(nil, "%s:%s", MemberOf("", m.Name).Value, m.Value))
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// ObjectOf returns a row under the names of its columns.
func ObjectOf[T any](row T) (o Object) {
	for field, value := range reflect.ValueOf(row).Fields() {
		o = append(o, MemberOf(field.Tag.Get("parquet"), value.Interface()))
	}
	return o
}

// Objects reads every row of a file whose columns have no one Go type.
func Objects(path string) (rows []Object, err error) {
	_, err = readFile(path, objectsOf, func(row Object, _ error) bool {
		rows = append(rows, row)
		return true
	})
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return rows, nil
}

func objectsOf(record arrow.Record) ([]Object, error) {
	rows := make([]Object, record.NumRows())
	for j, column := range record.Columns() {
		for i := range rows {
			rows[i] = append(rows[i], MemberOf(record.ColumnName(j), column.GetOneForMarshal(i)))
		}
	}
	return rows, nil
}
