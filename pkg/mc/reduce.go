package mc

import (
	"fmt"
	"math"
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

// comparison returns whether the reduced kernel is the cheaper when depth of its coordinates matter.
func (m *Model) comparison(a, b *linalg.Matrix, dimension int, scales []float64) func(depth int) bool {
	if len(scales) == 0 {
		scales = []float64{0.01, 0.5}
	}
	var samplers []*sampler
	direct, d := 0.0, float64(dimension)
	for _, scale := range scales {
		samplers = append(samplers, m.sampler(scale))
		direct += m.directCost(productCost(a)+productCost(b), samplers[len(samplers)-1])
	}
	// The basis is charged to a thousand trajectories, so that the choice does not change when a run is extended.
	basis := 8 * d * (float64(len(a.Data)) + 2*d*float64(m.states)) / (1000 * float64(m.steps))
	return func(depth int) bool {
		reduced := basis
		for _, s := range samplers {
			reduced += m.reducedCost(depth, s)
		}
		return reduced < direct
	}
}

// Costs are for one step of one trajectory, in multiply-adds of the dense
// product. bench/ checks the constants on both sides of the crossover.

func productCost(a *linalg.Matrix) float64 {
	if a.IsSparse() {
		return 3 * float64(len(a.Data))
	}
	return float64(len(a.Data))
}

func (m *Model) directCost(dynamics float64, s *sampler) float64 {
	cost := 150 + dynamics + 6*float64(m.states)
	if s.skipping {
		return cost + s.expected*(200+30*float64(len(m.gain.Data))/float64(len(s.p)))
	}
	return cost + 8*float64(len(s.p)) + productCost(m.gain)
}

func (m *Model) reducedCost(depth int, s *sampler) float64 {
	// The coordinates in use grow by a block a step, until they number depth.
	inputs, full := float64(m.gain.Rows), float64(depth)
	growing := math.Min(1, full/((inputs+1)*float64(m.steps)))
	d, squared := full*(1-growing/2), full*full*(1-2*growing/3)
	cost := 150 + squared/2 + d*(2*inputs+12+float64(len(m.track)))
	switch {
	case s.all():
		return cost
	case s.skipping:
		return cost + 8*d + s.expected*(250+30*inputs+4*d)
	}
	return cost + float64(len(s.p))*(d+8+inputs)
}

// BatchSizes returns two numbers of trajectories: one that keeps a core busy for
// some tens of milliseconds, and one that does for a second or two, which makes
// a result's fixed size negligible. They depend on the model and the scale alone.
func (m *Model) BatchSizes(scale float64) (small, large int) {
	s := m.sampler(scale)
	cost := m.directCost(productCost(m.dynamics), s)
	if m.kernel == Reduced {
		cost = m.reducedCost(m.depth, s)
	}
	size := func(work, rows float64) int {
		if m.keepPaths {
			rows = min(rows, 5e5/float64(m.steps))
		}
		group := m.groupLanes()
		return max(1, int(min(work/(cost*float64(m.steps)), rows))/group) * group
	}
	return size(3e9, 1<<16), size(7e10, 1<<18)
}

// BatchBytes estimates the memory that running and encoding a batch takes.
func (m *Model) BatchBytes(b Batch) float64 {
	steps, count, width := float64(m.steps+1), float64(b.Count), float64(min(m.groupLanes(), max(lanes, b.Count)))
	if b.Split {
		count, width = 0, SplitParticles
	}
	bytes := 3*8*width*float64(m.dynamics.Cols) + 50*count + steps*(45*float64(1+len(m.track))+150+12*min(count, 200*math.Sqrt(steps)))
	if m.keepPaths {
		bytes += 16 * count * steps
	}
	return bytes
}
