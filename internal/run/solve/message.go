package solve

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"reflect"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// A message is a struct in package wire's encoding, field by field, so a new setting travels with no code of its own.
// Unexported fields and functions are left out. It begins with a hash of its type's shape, and a reader refuses any
// other.

var errOtherShape = errors.New("it is damaged, or from another release; run the same one on the coordinator and the workers")

// These types have encodings of their own.
var (
	matrixType    = reflect.TypeFor[*linalg.Matrix]()
	anyMatrixType = reflect.TypeFor[mat.Matrix]()
	timeType      = reflect.TypeFor[time.Time]()
	floatsType    = reflect.TypeFor[[]float64]()
	bytesType     = reflect.TypeFor[[]byte]()
)

// message is a type that travels, or is kept in the journal.
type message interface{ Plan | Found | []Figures }

func encode[T message](value *T) ([]byte, error) {
	var w wire.Writer
	w.Int(shapeOf(reflect.TypeFor[T]()))
	err := await.Guard(func() error {
		writeValue(&w, reflect.ValueOf(value).Elem())
		return nil
	})
	return w.Seal(), err
}

func decode[T message](data []byte) (*T, error) {
	r, value := wire.Open(data), new(T)
	if r.Require(r.Int() == shapeOf(reflect.TypeFor[T]())) {
		readValue(r, reflect.ValueOf(value).Elem())
	}
	if r.Close() != nil {
		return nil, fmt.Errorf("decoding a design or an analysis: %w", errOtherShape)
	}
	return value, nil
}

// travels reports whether a field is encoded.
func travels(f reflect.StructField) bool { return f.IsExported() && f.Type.Kind() != reflect.Func }

// shapeOf hashes the names and the kinds of all that a type encodes.
func shapeOf(t reflect.Type) int {
	hash, seen := crc32.NewIEEE(), map[reflect.Type]bool{matrixType: true, timeType: true}
	var visit func(name string, t reflect.Type)
	visit = func(name string, t reflect.Type) {
		_, _ = io.WriteString(hash, name+" "+t.String()+" "+t.Kind().String()+";")
		if seen[t] {
			return
		}
		seen[t] = true
		switch t.Kind() {
		case reflect.Pointer, reflect.Slice, reflect.Map:
			visit("", t.Elem())
		case reflect.Struct:
			for field := range t.Fields() {
				if travels(field) {
					visit(field.Name, field.Type)
				}
			}
		}
	}
	visit("", t)
	return int(hash.Sum32())
}

// canBeNil reports whether a value's encoding begins with whether it is there.
func canBeNil(k reflect.Kind) bool {
	return k == reflect.Pointer || k == reflect.Slice || k == reflect.Map || k == reflect.Interface
}

// writeValue panics on a kind that it does not know.
func writeValue(w *wire.Writer, v reflect.Value) {
	if canBeNil(v.Kind()) {
		if w.Bool(!v.IsNil()); v.IsNil() {
			return
		}
	}
	switch t, kind := v.Type(), v.Kind(); {
	case t == matrixType || t == anyMatrixType:
		linalg.From(v.Interface().(mat.Matrix)).WriteAsIs(w)
	case t == timeType:
		w.Bytes([]byte(v.Interface().(time.Time).Format(time.RFC3339Nano)))
	case t == floatsType:
		w.Floats(v.Interface().([]float64))
	case t == bytesType:
		w.Bytes(v.Bytes())
	case kind == reflect.Bool:
		w.Bool(v.Bool())
	case kind == reflect.String:
		w.Bytes([]byte(v.String()))
	case v.CanInt():
		w.Int(int(v.Int()))
	case v.CanUint():
		w.Int(int(v.Uint()))
	case v.CanFloat():
		w.Float(v.Float())
	case kind == reflect.Pointer:
		writeValue(w, v.Elem())
	case kind == reflect.Slice || kind == reflect.Map:
		w.Int(v.Len())
		for key, item := range v.Seq2() {
			if kind == reflect.Map {
				writeValue(w, key)
			}
			writeValue(w, item)
		}
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if travels(field) {
				writeValue(w, value)
			}
		}
	default:
		panic("a message cannot hold a " + t.String())
	}
}

// readValue sets v, which must be zero.
func readValue(r *wire.Reader, v reflect.Value) {
	if canBeNil(v.Kind()) && !r.Bool() {
		return
	}
	switch t, kind := v.Type(), v.Kind(); {
	case t == matrixType || t == anyMatrixType:
		v.Set(reflect.ValueOf(linalg.ReadAsIs(r)))
	case t == timeType:
		when, err := time.Parse(time.RFC3339Nano, string(r.Bytes()))
		r.Require(err == nil)
		v.Set(reflect.ValueOf(when))
	case t == floatsType:
		v.Set(reflect.ValueOf(r.Floats()))
	case t == bytesType:
		v.SetBytes(r.Bytes())
	case kind == reflect.Bool:
		v.SetBool(r.Bool())
	case kind == reflect.String:
		v.SetString(string(r.Bytes()))
	case v.CanInt():
		v.SetInt(int64(r.Int()))
	case v.CanUint():
		v.SetUint(uint64(r.Int()))
	case v.CanFloat():
		v.SetFloat(r.Float())
	case kind == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		readValue(r, v.Elem())
	case kind == reflect.Slice:
		length := r.Length(1)
		v.Set(reflect.MakeSlice(t, length, length))
		for _, item := range v.Seq2() {
			readValue(r, item)
		}
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range r.Length(1) {
			key, item := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			readValue(r, key)
			readValue(r, item)
			v.SetMapIndex(key, item)
		}
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if travels(field) {
				readValue(r, value)
			}
		}
	default:
		r.Require(false)
	}
}
