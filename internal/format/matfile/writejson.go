package matfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// ErrTooLargeForJSON means that the text would be past the limit for reading it back.
var ErrTooLargeForJSON = errors.New("the matrices are too large for JSON, which has no sparse form; write a .npz or .mat file")

// WriteJSON writes one object, in which a matrix is a list of rows.
func WriteJSON(w io.Writer, arrays []Array) error {
	text := []byte("{")
	for i, a := range arrays {
		if i > 0 {
			text = append(text, ',')
		}
		var err error
		text, err = appendJSON(fmt.Appendf(text, "\n  %q: ", a.Name), a)
		if err != nil {
			return err
		}
	}
	_, err := w.Write(append(text, "\n}\n"...))
	return err
}

func appendJSON(text []byte, a Array) ([]byte, error) {
	switch {
	case a.Texts != nil:
		return appendValue(text, a.Texts)
	case a.Scalar:
		return appendValue(text, a.Matrix.At(0, 0))
	case a.Vector:
		return appendValue(text, a.Matrix.Dense().Data)
	case a.Matrix.Rows*a.Matrix.Cols > maxDense:
		return nil, ErrTooLargeForJSON
	}
	row := make([]float64, a.Matrix.Cols)
	before := "["
	for i := range a.Matrix.Rows {
		clear(row)
		a.Matrix.DoRowNonZero(i, func(_, j int, v float64) { row[j] = v })
		var err error
		text, err = appendValue(append(text, before+"\n    "...), row)
		if err != nil {
			return nil, err
		}
		before = ","
	}
	return append(text, "\n  ]"...), nil
}

func appendValue(text []byte, value any) ([]byte, error) {
	encoded, err := json.Marshal(value)
	if len(text)+len(encoded) > maxTextBytes {
		return nil, ErrTooLargeForJSON
	}
	return append(text, encoded...), err
}
