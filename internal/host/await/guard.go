package await

import (
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"
)

// ErrPanic marks a fault of the program, as opposed to one of its input or its surroundings.
var ErrPanic = errors.New("internal error")

// Guard returns do's error, or its panic as one.
func Guard(do func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case panicked:
			err = cause
		default:
			err = panicked{fmt.Sprint(cause)}
		}
	}()
	return do()
}

type panicked struct{ cause string }

func (p panicked) Error() string {
	return fmt.Sprintf("%v: %s; this is a bug in fewstates, so please report it with the command and its files", ErrPanic, p.cause)
}

func (panicked) Unwrap() error { return ErrPanic }

// Group is an errgroup.Group whose goroutines are guarded, since a panic in one would end the process.
type Group struct{ group errgroup.Group }

// Go runs do in a new goroutine.
func (g *Group) Go(do func() error) { g.group.Go(func() error { return Guard(do) }) }

// Wait returns the first error, once all are done.
func (g *Group) Wait() error { return g.group.Wait() }
