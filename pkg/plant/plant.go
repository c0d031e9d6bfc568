package plant

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Plant is a linear system. C is nil unless an observer is wanted.
type Plant struct {
	Name    string
	A, B, C mat.Matrix
	Time    Time
	// Period is the time between steps, or 0 if that is not known.
	Period float64
	// Details may be nil.
	Details *Details
}

// Time says how a plant's matrices are to be read.
type Time string

// The kinds of time. A plant whose Time is empty does not say, and is taken as discrete.
const (
	Continuous Time = "continuous" // ẋ = Ax + Bu, which must be discretised before use
	Discrete   Time = "discrete"   // x⁺ = Ax + Bu, as given
	Sampled    Time = "sampled"    // the result of Discretise
)

// Details is what a plant's source says beyond its matrices.
type Details struct {
	// StateNames and InputNames are nil, or have a distinct name for each.
	StateNames, InputNames []string
	// Notices say what was assumed, applied or left out in reading it.
	Notices []notice.Notice
	// Machines is nil unless the plant is a MATPOWER case.
	Machines *Machines
	// Unused lists, by file, the weights and noises that it holds beside the plant. None of them is applied.
	Unused map[string][]Setting
}

// Validate reports mismatched shapes, and entries that are not finite or whose powers would not be.
func (p *Plant) Validate() error {
	if p.A == nil || p.B == nil {
		return errors.New("a plant needs both A and B")
	}
	n, cols := p.A.Dims()
	if n != cols || n == 0 {
		return fmt.Errorf("A is %d×%d, but it must be square", n, cols)
	}
	if rows, m := p.B.Dims(); rows != n || m == 0 {
		return fmt.Errorf("A is %d×%d but B is %d×%d; B needs one row for each of the %d states", n, n, rows, m, n)
	}
	if p.C != nil {
		if rows, cols := p.C.Dims(); cols != n || rows == 0 {
			return fmt.Errorf("A is %d×%d but C is %d×%d; C needs one column for each of the %d states", n, n, rows, cols, n)
		}
	}
	for i, m := range []mat.Matrix{p.A, p.B, p.C} {
		if m != nil {
			if err := linalg.CheckEntries("ABC"[i:i+1], linalg.From(m)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Setting is a weight or a noise in a plant's file.
type Setting = named.Setting
