package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
)

// The element types of characters that are not stored as plain numbers.
const (
	miUTF8  = 16
	miUTF16 = 17
	miUTF32 = 18

	miUint16 = 4
	miUint32 = 6
)

// entries counts the elements of a variable that holds names, and refuses more than maxSide.
func (h mat5Header) entries() (int64, error) {
	rows, cols, err := matrixSize(h.shape)
	if err != nil {
		return 0, err
	}
	if rows < 0 || cols < 0 || rows*cols > maxSide {
		return 0, fmt.Errorf("its size of %d×%d is past the limit of %d for names; leave it out", rows, cols, maxSide)
	}
	return rows * cols, nil
}

// member reads the next value inside a struct or a cell array, and describes it as a variable of that name.
func (r *mat5Reader) member(name string) (variable, error) {
	_, size, err := r.tag()
	switch {
	case err != nil:
		return variable{}, err
	case size > r.left:
		return variable{}, errTruncated
	case size == 0:
		return emptyVariable(name), nil
	}
	raw := make([]byte, mat5TagBytes+size)
	if err := r.fill(raw[mat5TagBytes:]); err != nil {
		return variable{}, err
	}
	b := stored(inMemory(raw), 0, int64(len(raw)))
	_, h, err := openMAT5(b.peek, r.order)
	if err != nil {
		return variable{}, err
	}
	h.name = name
	return h.variable(b, r.order), nil
}

// fields lists a struct's fields. Their names come first, each padded to one width.
func (h mat5Header) fields(b blob, order binary.ByteOrder) ([]variable, error) {
	if !slices.Equal(h.shape, []int64{1, 1}) {
		return nil, fmt.Errorf("it is an array of structs (%s); save one of them", shapeText(h.shape))
	}
	r, _, err := openMAT5(b.verified, order)
	if err != nil {
		return nil, err
	}
	width, err := r.array(1)
	if err != nil {
		return nil, err
	}
	_, size, err := r.tag()
	if err != nil {
		return nil, err
	}
	if len(width) != 1 || !(width[0] >= 1 && width[0] <= maxNameBytes) || size > maxSide {
		return nil, damaged("a struct's field names take %d bytes", size)
	}
	names, err := r.bytes(size)
	if err != nil {
		return nil, err
	}
	var fields []variable
	for padded := range slices.Chunk(names, int(width[0])) {
		name, _, _ := bytes.Cut(padded, []byte{0})
		field, err := r.member(string(name))
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	return fields, r.finish()
}

var errNotNames = errors.New("it is not a list of names; save one text for each name")

// cellTexts reads a cell array that has one text in each cell.
func (h mat5Header) cellTexts(b blob, order binary.ByteOrder) ([]string, error) {
	count, err := h.entries()
	if err != nil {
		return nil, err
	}
	r, _, err := openMAT5(b.verified, order)
	if err != nil {
		return nil, err
	}
	var texts []string
	for range count {
		cell, err := r.member("")
		if err != nil {
			return nil, err
		}
		text, err := cell.oneText()
		if err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, r.finish()
}

// oneText returns the contents of a cell that holds a single row of characters, or nothing.
func (v variable) oneText() (string, error) {
	if v.kind == empty {
		return "", nil
	}
	if v.summary != textSummary {
		return "", errNotNames
	}
	rows, err := v.texts()
	if err != nil {
		return "", err
	}
	if len(rows) != 1 {
		return "", errNotNames
	}
	return rows[0], nil
}

// charRows reads a character array, which is stored by column and padded with blanks.
func (h mat5Header) charRows(b blob, order binary.ByteOrder) ([]string, error) {
	if _, err := h.entries(); err != nil {
		return nil, err
	}
	r, _, err := openMAT5(b.verified, order)
	if err != nil {
		return nil, err
	}
	characters, err := r.characters()
	if err != nil {
		return nil, err
	}
	if len(h.shape) == 0 || int64(len(characters))%h.shape[0] != 0 {
		return nil, errNotNames
	}
	return byRows(characters, int(h.shape[0])), r.finish()
}

func byRows(byColumn []rune, count int) []string {
	rows := make([]string, count)
	for i := range rows {
		var row []rune
		for k := i; k < len(byColumn); k += count {
			row = append(row, byColumn[k])
		}
		rows[i] = strings.TrimRight(string(row), " \x00")
	}
	return rows
}

func (r *mat5Reader) characters() ([]rune, error) {
	code, size, err := r.tag()
	if err != nil {
		return nil, err
	}
	switch code {
	case miUTF8:
		raw, err := r.bytes(size)
		return bytes.Runes(raw), err
	case miUTF16:
		code = miUint16
	case miUTF32:
		code = miUint32
	}
	numbers, err := r.arrayData(code, size, maxSide)
	var units []uint16
	for _, x := range numbers {
		if code == miUint16 {
			units = append(units, uint16(x))
		} else {
			units = utf16.AppendRune(units, rune(x))
		}
	}
	return utf16.Decode(units), err
}
