package remedy

import "errors"

// Remedy names a change of settings. Each package's remedies are in a file of their own.
type Remedy string

type curable struct {
	error
	remedy Remedy
}

func (c curable) Unwrap() error { return c.error }

// With attaches a remedy to err, and keeps nil as nil.
func With(err error, r Remedy) error {
	if err == nil {
		return nil
	}
	return curable{err, r}
}

// Of returns the outermost remedy attached to err, or the empty one.
func Of(err error) Remedy {
	c, _ := errors.AsType[curable](err)
	return c.remedy
}
