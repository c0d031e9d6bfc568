package kernel

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/wire"
)

const (
	// basisLimit is the most entries of V that Auto will build: 240 MB.
	basisLimit = 3e7
	// basisCopies counts V and what is made of it, on the way to a worker's packed rows.
	basisCopies = 6
	// hopefulBlocks is the shallowest basis that Auto expects. If even that does not pay, it builds none.
	hopefulBlocks = 4
	// negligibleCoordinate is the share of ‖x‖ below which the reduced kernel drops
	// a coordinate: 2⁻¹⁷ of the rounding error that every step makes anyway. When A has
	// a few dominant modes, most of the basis then costs nothing.
	negligibleCoordinate = 0x1p-70
	// fastDecay is how many times ‖x‖ is taken to shrink in a step, which makes old coordinates weigh more.
	fastDecay = 4
)

// newReduced moves the model to the Krylov space that trajectories from x₀ cannot leave within the horizon.
// Under Auto it gives up as soon as the direct kernel is seen to be cheaper.
func (m *Model) newReduced(a, b *linalg.Matrix, p *Problem) (kernel, error) {
	auto, block := p.Kernel == Auto, b.Cols+1
	if auto && (!m.basisMayPay(a, b, block, p.Scales) || m.mixedUnits(a, b)) {
		return nil, nil
	}
	if least := max(block, m.leastNoiseRank()); auto && least > block && !m.wideBasisMayPay(a, b, least, p.Scales) {
		return nil, nil
	}
	var krylov linalg.Krylov
	first, begun := m.beginBasis(&krylov, b, func() bool {
		block++
		if auto {
			return m.wideBasisMayPay(a, b, block, p.Scales)
		}
		return m.checkBasisMemory(m.dimension(block), p.Memory) == nil
	})
	if auto && !begun {
		return nil, nil
	}
	if err := m.checkBasisMemory(m.dimension(block), p.Memory); err != nil {
		return nil, err
	}
	pays := alwaysPays
	if auto {
		pays = m.comparison(a, b, block, p.Scales)
	}
	grown, paid := growBasis(&krylov, a, m.Horizon.Steps, pays, func(depth int) int { return lengthFor(a, depth, m.dimension(block)) })
	if !paid {
		return nil, nil
	}
	if grown.cutShort {
		compressed, err := (&origin{a: a, b: b, start: m.start, noise: m.noise}).compress()
		if err != nil {
			return nil, err
		}
		m.cut = &cut{usable: len(krylov.Images), origin: compressed}
	}
	return m.adoptBasis(&krylov, first, grown.depth), nil
}

func alwaysPays(int) bool { return true }

// beginBasis adds the first block. It asks mayWiden about each column of G that adds a vector, and gives up if it may
// not.
func (m *Model) beginBasis(k *linalg.Krylov, b *linalg.Matrix, mayWiden func() bool) (first *firstBlock, begun bool) {
	first = new(firstBlock)
	for _, column := range b.Columns() {
		first.inputs = append(first.inputs, k.Add(column))
	}
	for column := range m.noiseColumns {
		before := len(k.Basis)
		first.noise = append(first.noise, k.Add(column))
		if len(k.Basis) > before && !mayWiden() {
			return nil, false
		}
	}
	first.start = k.Add(slices.Clone(m.start))
	if len(k.Basis) == 0 { // Nothing can move the state from zero, but a basis needs a vector.
		k.Add(linalg.Ones(m.States))
		first.start = []float64{0}
	}
	return first, true
}

// firstBlock holds the coordinates of B's columns, of G's and of x₀, which was added last.
type firstBlock struct {
	inputs, noise [][]float64
	start         []float64
}

// noiseColumns yields a copy of each column of G. A sparse G may be too large to have them all at once.
func (m *Model) noiseColumns(yield func([]float64) bool) {
	if !m.hasProcessNoise() {
		return
	}
	byColumn := m.noise.process.Transposed()
	for j := range byColumn.Rows {
		column := make([]float64, m.States)
		byColumn.DoRowNonZero(j, func(_, i int, v float64) { column[i] = v })
		if !yield(column) {
			return
		}
	}
}

// dimension is the most vectors in a basis that gains a block of them a step.
func (m *Model) dimension(block int) int { return min(m.States, block*(m.Horizon.Steps+1)) }

func (m *Model) basisMayPay(a, b *linalg.Matrix, block int, scales []float64) bool {
	dimension := m.dimension(block)
	return float64(dimension)*float64(m.States) <= basisLimit && m.comparison(a, b, block, scales)(min(dimension, hopefulBlocks*block))
}

// wideBasisMayPay is basisMayPay for a block that noise has widened.
func (m *Model) wideBasisMayPay(a, b *linalg.Matrix, block int, scales []float64) bool {
	return hopefulBlocks*block <= m.States && m.basisMayPay(a, b, block, scales)
}

// leastNoiseRank counts the columns of G that have a row to themselves, as all do under noise on every state.
func (m *Model) leastNoiseRank() int {
	if !m.hasProcessNoise() {
		return 0
	}
	apart := map[int]bool{}
	for i := range m.States {
		entries, column := 0, 0
		m.noise.process.DoRowNonZero(i, func(_, j int, _ float64) { entries, column = entries+1, j })
		if entries == 1 {
			apart[column] = true
		}
	}
	return len(apart)
}

func (m *Model) checkBasisMemory(dimension int, limit float64) error {
	bytes := wire.FloatBytes * basisCopies * float64(dimension) * float64(m.States)
	if limit == 0 || bytes <= limit {
		return nil
	}
	const format = "the kernel's basis of %d vectors needs about %.3g GB of memory and may take %.3g GB"
	err := fmt.Errorf(format, dimension, bytes/1e9, limit/1e9)
	return remedy.With(err, remedy.UseDirectKernel)
}

func (m *Model) mixedUnits(a, b *linalg.Matrix) bool {
	var gains []*linalg.Matrix
	for _, f := range m.feedbacks() {
		gains = append(gains, f.gain)
	}
	return linalg.MixedUnits(a, b, gains)
}

// wholeBasis stands for the length of a basis that is not cut, and ends only with the horizon or the state space.
const wholeBasis = math.MaxInt

// growth is how a basis ended.
type growth struct {
	depth    int // how many of its vectors are expected to matter
	cutShort bool
}

// growBasis adds a block for each step. It stops early if its depth would not pay,
// or once it has the length that is wanted for that depth.
func growBasis(k *linalg.Krylov, a *linalg.Matrix, steps int, pays func(depth int) bool,
	length func(depth int) int) (grown growth, paid bool) {
	depth, f := 0, newFading(k)
	for step := 0; step < steps && !k.Closed(); step++ {
		if depth > 0 && len(k.Basis) >= length(depth) {
			return growth{depth: depth, cutShort: true}, true
		}
		f.grow(a)
		if depth > 0 {
			continue
		}
		if !pays(len(k.Basis)) {
			return growth{}, false
		}
		if f.last() < negligibleCoordinate {
			depth = len(k.Basis)
		}
	}
	if depth == 0 {
		depth = len(k.Basis)
	}
	return growth{depth: depth}, true
}

// fading grows a basis, and guesses the size of each coordinate as a share of ‖x‖. The first ones count as 1.
type fading struct {
	krylov     *linalg.Krylov
	amplitudes []float64
}

func newFading(k *linalg.Krylov) *fading {
	return &fading{krylov: k, amplitudes: linalg.Ones(len(k.Basis))}
}

func (f *fading) grow(a *linalg.Matrix) {
	from := len(f.krylov.Images)
	f.krylov.Grow(a)
	for j, image := range f.krylov.Images[from:] {
		if len(image) > len(f.amplitudes) {
			f.amplitudes = append(f.amplitudes, min(1, fastDecay*f.amplitudes[from+j]*image[len(image)-1]))
		}
	}
}

// last returns the largest such share in the last block.
func (f *fading) last() float64 { return linalg.MaxAbs(f.amplitudes[len(f.krylov.Images):]) }

// reachOf returns dynamics.reach for a basis whose first so many coordinates can be non-zero at any step.
func reachOf(k *linalg.Krylov, first int) []int {
	reach := []int{first}
	for _, image := range k.Images {
		reach = append(reach, max(len(image), reach[len(reach)-1]))
	}
	return append(reach, slices.Repeat([]int{len(k.Basis)}, len(k.Basis)-len(k.Images))...)
}

// adoptBasis puts the model's matrices in the coordinates of a basis, and returns its kernel.
func (m *Model) adoptBasis(k *linalg.Krylov, first *firstBlock, depth int) *reduced {
	d, start := len(k.Basis), first.start
	unreached := d - len(k.Images) // the last block, which the horizon or a cut ends before A is applied to
	built := &reduced{Model: m, depth: depth, trackRows: basisRows(k.Basis, m.Track)}
	if len(m.Watched) > 0 {
		built.watchRows = basisRows(k.Basis, m.Watched)
	}
	m.start = append(start, make([]float64, d-len(start))...)
	images := slices.Concat(first.inputs, k.Images, make([][]float64, unreached))
	m.dynamics = &dynamics{Matrix: linalg.FromColumns(d, images), reach: reachOf(k, len(start))}
	m.common.sensors.rows = basisRows(k.Basis, m.common.sensors.states)
	m.common.gain = m.common.gain.Dense()
	for _, f := range m.gains {
		f.gain = f.gain.Dense()
	}
	if m.hasProcessNoise() {
		m.noise.process = linalg.FromColumns(len(start), first.noise)
	}
	if m.noise != nil {
		m.noise.q = m.noise.q.inBasis(k.Basis)
	}
	return built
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
