package wire

import (
	"bytes"
	"errors"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

const (
	label   = Optional + 1
	meaning = Tag(1)
)

// record has 42 for its body, and each tag's own number for that field.
func record(tags ...Tag) []byte {
	fields := map[Tag]func(*Writer){}
	for _, tag := range tags {
		fields[tag] = func(w *Writer) { w.Int(int(tag)) }
	}
	w := NewRecord(1, fields)
	w.Int(42)
	return w.Seal()
}

func TestAReaderSkipsOnlyOptionalFields(t *testing.T) {
	for name, c := range map[string]struct {
		written, known []Tag
		read           int
		err            error
	}{
		"both known":         {[]Tag{label, meaning}, []Tag{label, meaning}, 2, nil},
		"an older writer":    {nil, []Tag{label, meaning}, 0, nil},
		"unknown, optional":  {[]Tag{label, meaning}, []Tag{meaning}, 1, nil},
		"unknown, necessary": {[]Tag{meaning}, []Tag{label}, 0, ErrMalformed},
	} {
		read, known := 0, map[Tag]func(*Reader){}
		for _, tag := range c.known {
			known[tag] = func(r *Reader) {
				if r.Int() == int(tag) {
					read++
				}
			}
		}
		r := OpenRecord(record(c.written...), known)
		body := r.Int()
		if err := r.Close(); !errors.Is(err, c.err) || err == nil && body != 42 || read != c.read {
			t.Errorf("%s: body %d, %d fields, error %v", name, body, read, err)
		}
	}
}

func TestStrippingKeepsWhatChangesAResult(t *testing.T) {
	var released Writer
	released.Int(1)
	released.Int(42)
	for _, c := range [][2][]byte{{record(), released.Seal()}, {record(label), released.Seal()}, {record(label, meaning), record(meaning)}} {
		if got := kit.Must(StripOptional(c[0])); !bytes.Equal(got, c[1]) {
			t.Errorf("%x became %x, not %x", c[0], got, c[1])
		}
	}
}

func TestMalformedRecordsAreRefused(t *testing.T) {
	sealed := func(values ...int) []byte {
		var w Writer
		for _, v := range values {
			w.Int(v)
		}
		return w.Seal()
	}
	for name, data := range map[string][]byte{
		"nothing":           nil,
		"a bad checksum":    record(label)[1:],
		"an unknown kind":   sealed(3),
		"too many fields":   sealed(taggedRecord, 9, int(label), 0),
		"a field cut short": sealed(taggedRecord, 1, int(label), 9, 0),
		"a repeated field":  sealed(taggedRecord, 2, int(label), 0, int(label), 0),
	} {
		if _, err := StripOptional(data); !errors.Is(err, ErrMalformed) || OpenRecord(data, nil).Close() == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	r := OpenRecord(record(label), map[Tag]func(*Reader){label: func(r *Reader) { r.Float() }})
	if r.Require(true) {
		t.Error("a field of the wrong size was accepted")
	}
}
