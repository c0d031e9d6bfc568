package run

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/pkg/store"
)

// hashedInPart reports whether a run has the hash of the request's plant that leaves out A and B.
func (r *Request) hashedInPart(run *store.Run) bool {
	return r.PartialHash != nil && run.Settings.PlantSHA256 == *r.PartialHash
}

// asStored returns the request's settings, with a run's own spelling of each that means the same in both.
func (r *Request) asStored(run *store.Run) store.Settings {
	s := r.Settings
	if r.hashedInPart(run) {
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
func (r *Request) holdsOtherPlant(run *store.Run) bool {
	if !r.hashedInPart(run) || r.Plant.A == nil {
		return false
	}
	differs := func(name string, given mat.Matrix) bool {
		stored, err := run.Matrix(name)
		return err == nil && !sameToRounding(linalg.From(stored).Compact(), linalg.From(given).Compact())
	}
	return differs("B", r.Plant.B) || differs("A", r.Plant.A)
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

// ID returns a run's id, a hash of its settings that leaves out what can change without changing any trajectory.
func ID(s store.Settings) string {
	const digits = 10
	s.Trajectories, s.Batch, s.Precision = 0, 0, 0
	s.Rows, s.AutoSplitting = "", false
	text, _ := json.Marshal(s)
	return fmt.Sprintf("%x", sha256.Sum256(text))[:digits]
}
