package mc

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
)

const (
	// basisLimit is the most entries of V that Auto will build: 240 MB.
	basisLimit = 3e7
	// basisCopies counts V and what is made of it, on the way to a worker's packed rows.
	basisCopies = 6
	// entryLimit is the largest entry of A or BK for which Auto will use a basis. A
	// rotation spreads the rounding error of the large states over the small ones,
	// and entries this large, the mark of states in very different units, magnify it.
	entryLimit = 1e3
	// hopefulBlocks is the shallowest basis that Auto expects. If even that does not pay, it builds none.
	hopefulBlocks = 4
	// negligibleCoordinate is the share of ‖x‖ below which the reduced kernel drops
	// a coordinate: 2⁻¹⁷ of the rounding error that every step makes anyway. When A has
	// a few dominant modes, most of the basis then costs nothing.
	negligibleCoordinate = 0x1p-70
	// fastDecay is how many times ‖x‖ is taken to shrink in a step, which makes old coordinates weigh more.
	fastDecay = 4
)

// reduce moves the model to the Krylov space that trajectories from x₀ cannot
// leave within the horizon. Under Auto it gives up as soon as the direct kernel is seen to be cheaper.
func (m *Model) reduce(a, b *linalg.Matrix, spec *Spec) error {
	block := b.Cols + 1
	dimension := min(m.states, block*(m.steps+1))
	entries := float64(dimension) * float64(m.states)
	pays := func(int) bool { return true }
	if spec.Kernel == Auto {
		pays = m.comparison(a, b, dimension, spec.Scales)
		if entries > basisLimit || !pays(min(dimension, hopefulBlocks*block)) || m.largestEntry(a, b) > entryLimit {
			return nil
		}
	}
	if bytes := floatBytes * basisCopies * entries; spec.Memory > 0 && bytes > spec.Memory {
		err := fmt.Errorf("the reduced kernel's basis of %d vectors needs about %.3g GB of memory and may take %.3g GB", dimension, bytes/1e9, spec.Memory/1e9)
		return remedy.With(err, remedy.UseDirectKernel)
	}

	var krylov linalg.Krylov
	var inputs [][]float64
	for _, column := range b.Columns() {
		inputs = append(inputs, krylov.Add(column))
	}
	start := krylov.Add(slices.Clone(m.start))
	if depth, paid := growBasis(&krylov, a, m.steps, pays); paid {
		m.adoptBasis(&krylov, inputs, start, depth)
	}
	return nil
}

func (m *Model) largestEntry(a, b *linalg.Matrix) float64 {
	return max(linalg.MaxAbs(a.Data), linalg.MaxAbs(b.Data)*linalg.MaxAbs(m.gain.Data))
}

// growBasis adds a block for each step, and returns how many of the vectors are
// expected to matter. It stops early if that many would not pay.
func growBasis(k *linalg.Krylov, a *linalg.Matrix, steps int, pays func(depth int) bool) (depth int, paid bool) {
	amplitudes := slices.Repeat([]float64{1}, len(k.Basis)) // a guess at each coordinate's size beside ‖x‖
	for step := 0; step < steps && !k.Closed(); step++ {
		from := len(k.Images)
		k.Grow(a)
		for j, image := range k.Images[from:] {
			if len(image) > len(amplitudes) {
				amplitudes = append(amplitudes, min(1, fastDecay*amplitudes[from+j]*image[len(image)-1]))
			}
		}
		if depth > 0 {
			continue
		}
		if !pays(len(k.Basis)) {
			return 0, false
		}
		if linalg.MaxAbs(amplitudes[len(k.Images):]) < negligibleCoordinate {
			depth = len(k.Basis)
		}
	}
	if depth == 0 {
		depth = len(k.Basis)
	}
	return depth, true
}

// adoptBasis takes the coordinates of B's columns and of x₀.
func (m *Model) adoptBasis(k *linalg.Krylov, inputs [][]float64, start []float64, depth int) {
	d := len(k.Basis)
	unreached := d - len(k.Images) // the last block, which the horizon ends before A is applied to
	m.kernel = Reduced
	m.depth = depth
	m.reach = []int{len(start)}
	for _, image := range k.Images {
		m.reach = append(m.reach, max(len(image), m.reach[len(m.reach)-1]))
	}
	m.reach = append(m.reach, slices.Repeat([]int{d}, unreached)...)
	m.start = append(start, make([]float64, d-len(start))...)
	m.dynamics = linalg.FromColumns(d, slices.Concat(inputs, k.Images, make([][]float64, unreached)))
	m.sensorRows = basisRows(k.Basis, m.sensed)
	m.trackRows = basisRows(k.Basis, m.track)
	m.gain = m.gain.Dense()
}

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
