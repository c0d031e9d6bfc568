package mc

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/machine"
)

// basisLimit is the most entries of V that Auto will build: 240 MB.
const basisLimit = 3e7

// entryLimit is the largest entry of A or BK for which Auto will use a basis. A
// rotation spreads the rounding error of the large states over the small ones,
// and entries this large, the mark of states in very different units, magnify it.
const entryLimit = 1e3

// reduce moves the model to the Krylov space that trajectories from x₀ cannot
// leave within the horizon. Under Auto it gives up as soon as the direct kernel is seen to be cheaper.
func (m *Model) reduce(a, b *linalg.Matrix, spec Spec) error {
	dimension := min(m.states, (b.Cols+1)*(m.steps+1))
	entries := float64(dimension) * float64(m.states)
	pays := func(int) bool { return true }
	if spec.Kernel == Auto {
		pays = m.comparison(a, b, dimension, spec.Scales)
		if entries > basisLimit || !pays(min(dimension, 4*(b.Cols+1))) ||
			max(linalg.MaxAbs(a.Data), linalg.MaxAbs(b.Data)*linalg.MaxAbs(m.gain.Data)) > entryLimit {
			return nil
		}
	}
	if err := machine.Fit(8*6*entries, fmt.Sprintf("the reduced kernel's basis of %d vectors", dimension), "use --kernel direct"); err != nil {
		return err
	}

	var k linalg.Krylov
	var columns [][]float64
	for _, column := range b.Columns() {
		columns = append(columns, k.Add(column))
	}
	start := k.Add(slices.Clone(m.start))
	// amplitudes guesses each coordinate's size beside ‖x‖, for a state that shrinks fourfold a step.
	amplitudes, depth := slices.Repeat([]float64{1}, len(k.Basis)), 0
	for step := 0; step < m.steps && !k.Closed(); step++ {
		from := len(k.Images)
		k.Grow(a)
		for j, image := range k.Images[from:] {
			if len(image) > len(amplitudes) {
				amplitudes = append(amplitudes, min(1, 4*amplitudes[from+j]*image[len(image)-1]))
			}
		}
		if depth == 0 && !pays(len(k.Basis)) {
			return nil
		}
		if depth == 0 && linalg.MaxAbs(amplitudes[len(k.Images):]) < negligibleCoordinate {
			depth = len(k.Basis)
		}
	}

	d := len(k.Basis)
	if m.depth = depth; depth == 0 {
		m.depth = d
	}
	m.reach = []int{len(start)}
	for _, image := range k.Images {
		m.reach = append(m.reach, max(len(image), m.reach[len(m.reach)-1]))
	}
	m.reach = append(m.reach, slices.Repeat([]int{d}, d-len(k.Images))...)
	m.kernel, m.start = Reduced, append(start, make([]float64, d-len(start))...)
	m.dynamics = linalg.FromColumns(d, slices.Concat(columns, k.Images, make([][]float64, d-len(k.Images))))
	m.sensorRows, m.trackRows, m.gain = basisRows(k.Basis, m.sensed), basisRows(k.Basis, m.track), m.gain.Dense()
	return nil
}

// negligibleCoordinate is the share of ‖x‖ below which the reduced kernel drops
// a coordinate: 2⁻¹⁷ of the rounding error that every step makes anyway. When A has
// a few dominant modes, most of the basis then costs nothing.
const negligibleCoordinate = 0x1p-70

// basisRows returns the rows of V at the given states, padded to whole vectors.
func basisRows(basis [][]float64, states []int) *linalg.Matrix {
	rows := linalg.New(len(states), padded(len(basis)))
	for j, v := range basis {
		for i, state := range states {
			rows.Data[i*rows.Cols+j] = v[state]
		}
	}
	return rows
}

func padded(n int) int { return (n + 7) &^ 7 }
