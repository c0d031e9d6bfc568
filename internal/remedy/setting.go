package remedy

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Setting is the name of a setting in an error's text, as run.json spells it.
type Setting string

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
