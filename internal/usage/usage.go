// Package usage marks the errors that are the input's fault, which exit with status 2.
package usage

import (
	"errors"
	"fmt"
)

// ErrInput is what a marked error is, to errors.Is.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Unwrap() error      { return e.error }
func (inputError) Is(target error) bool { return target == ErrInput }

// Wrap marks err, and keeps nil as nil.
func Wrap(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Errorf returns a marked error.
func Errorf(format string, values ...any) error { return Wrap(fmt.Errorf(format, values...)) }

// Is reports whether err is marked.
func Is(err error) bool { return errors.Is(err, ErrInput) }
