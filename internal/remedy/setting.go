package remedy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Setting is a setting in an error's text. It is written as run.json spells it, such as "keep_paths". A Go program sees
// it as the field that sets it, KeepPaths, and package advice rewords it as the flag.
type Setting string

// fields has the settings whose fields are not simply their words joined.
var fields = map[Setting]string{
	"limit": "Limits", "group": "Groups", "noise": "Noise.Process", "noise_into": "Noise.Through", "sensor_noise": "Noise.Sensor",
	"n": "Origin.Nodes", "plant_seed": "Origin.Seed", "radius": "Origin.Radius", "dt": "Origin.DT",
}

// String returns the name of the setting's field.
func (s Setting) String() (field string) {
	if _, named, found := strings.Cut(string(s), fieldMark); found {
		return named
	}
	for word := range strings.SplitSeq(string(s), "_") {
		field += strings.ToUpper(word[:1]) + word[1:]
	}
	return cmp.Or(fields[s], field)
}

const fieldMark = "="

// As returns the setting for a struct that holds it in a field of another name.
func (s Setting) As(field string) Setting { return s + fieldMark + Setting(field) }

// Key returns the setting as run.json spells it.
func (s Setting) Key() string {
	key, _, _ := strings.Cut(string(s), fieldMark)
	return key
}

// Broker is the address that a worker can join, in a log record.
type Broker string

type aboutSettings struct {
	format string
	values []any
}

// Errorf returns an error some of whose values are Settings or other such errors. It wraps nothing.
func Errorf(format string, values ...any) error { return &aboutSettings{format, values} }

func (a *aboutSettings) Error() string { return fmt.Sprintf(a.format, a.values...) }

// Reword returns err's message with each Setting in it as name spells it.
func Reword(err error, name func(Setting) string) string {
	about, ok := errors.AsType[*aboutSettings](err)
	if !ok {
		return err.Error()
	}
	values := slices.Clone(about.values)
	for i, value := range values {
		switch value := value.(type) {
		case Setting:
			values[i] = name(value)
		case error:
			values[i] = Reword(value, name)
		}
	}
	return strings.Replace(err.Error(), about.Error(), fmt.Sprintf(about.format, values...), 1)
}
