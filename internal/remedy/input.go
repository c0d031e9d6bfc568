package remedy

import (
	"errors"
	"fmt"
)

// ErrInput is wrapped by every error that the user's input is to blame for. The commands then exit with status 2.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() error      { return e.error }
func (inputError) Is(target error) bool { return target == ErrInput }

// BadInput marks err as the input's fault, and keeps nil as nil.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// BadInputf is fmt.Errorf for an error that is the input's fault.
func BadInputf(format string, values ...any) error { return BadInput(fmt.Errorf(format, values...)) }

// IsBadInput reports whether err is the input's fault.
func IsBadInput(err error) bool { return errors.Is(err, ErrInput) }
