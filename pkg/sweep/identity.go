package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/pkg/store"
)

// builtInNames are those of the plants that an Origin's arguments are enough to describe.
var builtInNames = []string{"grid", "chain", "converter"}

// unread reports whether the plant has an origin that does not hold its matrices.
func (o *Options) unread() bool { return o.Origin != nil && o.Origin.Read == nil }

// plantHash leaves out a built-in plant's A and B, whose last bits may differ between processors.
func (o *Options) plantHash() string {
	switch {
	case o.unread() && slices.Contains(builtInNames, o.Plant.Name):
		return o.outputsHash()
	case o.Origin == nil || o.unread():
		return linalg.Fingerprint(o.Plant.A, o.Plant.B, o.Plant.C)
	}
	return linalg.Fingerprint(o.Origin.Read.A, o.Origin.Read.B, o.Origin.Read.C)
}

// outputsHash is a built-in plant's hash. Stored runs may have it for any plant that is unread.
func (o *Options) outputsHash() string { return linalg.Fingerprint(o.Plant.C) }

// asStored returns the request's settings, with a run's own spelling of each that means the same in both.
func (r *request) asStored(run *store.Run) store.Settings {
	s, o := r.settings, r.options
	if o != nil && o.unread() && run.Settings.PlantSHA256 == o.outputsHash() {
		s.PlantSHA256 = run.Settings.PlantSHA256
	}
	respelled := run.Manifest
	respelled.Settings.Require = s.Require
	was, errWas := requirement.Of(&run.Manifest)
	now, errNow := requirement.Of(&respelled)
	if errWas == nil && errNow == nil && slices.Equal(was, now) {
		s.Require = run.Settings.Require
	}
	return s
}

// holdsOtherPlant compares the plant with a run's stored one, where their hashes leave out A and B.
// A run whose matrices cannot be read is refused when it is loaded, if it has any work left.
func (r *request) holdsOtherPlant(run *store.Run) bool {
	o := r.options
	if o == nil || !o.unread() || o.Plant.A == nil || run.Settings.PlantSHA256 != o.outputsHash() {
		return false
	}
	differs := func(name string, given mat.Matrix) bool {
		stored, err := run.Matrix(name)
		return err == nil && !sameToRounding(linalg.From(stored).Compact(), linalg.From(given).Compact())
	}
	return differs("B", o.Plant.B) || differs("A", o.Plant.A)
}

func sameToRounding(a, b *linalg.Matrix) bool {
	const rounding = 1e-9
	if a.Rows != b.Rows || a.Cols != b.Cols {
		return false
	}
	// Products with one generic vector differ wherever the matrices do, and need no dense copy of a sparse one.
	probe := make([]float64, a.Cols)
	for i := range probe {
		probe[i] = 2 + math.Sin(float64(i))
	}
	ofA, ofB := a.MulVec(probe), b.MulVec(probe)
	return floats.Distance(ofA, ofB, 2) <= rounding*floats.Norm(ofA, 2)
}
