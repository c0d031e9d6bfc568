package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// A cost is for one step of one trajectory, in multiply-adds of the dense product.
// These are fitted to timings, and bench/ checks them on both sides of the crossover.
// They choose a new run's kernel and batches, and so its last bits.
const (
	stepCost           = 150  // recording, and the calls around the kernels
	sparseEntryCost    = 3    // an entry of a sparse matrix, with its index
	stateCost          = 6    // normalising one of the direct kernel's states
	coordinateCost     = 12   // normalising and trimming one of the reduced kernel's
	coinCost           = 8    // drawing one sensor's mask
	directPickCost     = 200  // skipping to a sensor and fetching its state
	reducedPickCost    = 250  // skipping to a sensor and finishing its dot product
	pickedGainCost     = 30   // an entry of K, applied to a single lane
	pickedDotCost      = 4    // a coordinate of a picked state's dot product
	transposeCost      = 8    // a coordinate, laid out for those dot products
	basisCost          = 8    // a multiply-add in building the basis, which waits on memory
	noiseStepCost      = 100  // the calls around noise and the cost
	gaussianCost       = 30   // a vectorised draw
	pickedGaussianCost = 200  // a draw for a single lane
	riderCost          = 1500 // keeping the deflated kernel's f, z and u in their units
)

// clearGain is how many times cheaper than the direct kernel one must seem, where that is a rough guess.
const clearGain = 1.25

// basisTrajectories share the cost of the basis, however many are run, so that extending a run would not change the choice.
const basisTrajectories = 1000

// typicalScales stand in when none are given: one that skips and one that masks.
var typicalScales = []float64{0.01, 0.5}

// scalesOr returns those of the gains, if there are any.
func (m *Model) scalesOr(scales []float64) []float64 {
	if len(m.gains) == 0 {
		return scales
	}
	scales = nil
	for _, f := range m.gains {
		scales = append(scales, f.scale)
	}
	return scales
}

// comparison returns whether the reduced kernel is the cheaper when depth of its coordinates matter.
func (m *Model) comparison(a, b *linalg.Matrix, block int, scales []float64) func(depth int) bool {
	scales = m.scalesOr(scales)
	if len(scales) == 0 {
		scales = typicalScales
	}
	var laws []*law
	direct := 0.0
	for _, scale := range scales {
		f := m.feedbackAt(scale)
		l := m.law(f, scale)
		laws = append(laws, l)
		direct += m.directCost(productCost(a)+productCost(b), f.gain, l)
	}
	// Each vector is multiplied by A, and made orthogonal to the others.
	d := float64(m.dimension(block))
	basis := basisCost * d * (float64(len(a.Data)) + 2*d*float64(m.states)) / (basisTrajectories * float64(m.horizon.steps))
	return func(depth int) bool {
		reduced := basis
		for _, l := range laws {
			reduced += m.reducedCost(depth, block, l)
		}
		return reduced < direct
	}
}

// deflationComparison returns whether the deflated kernel is clearly cheaper than the direct one, when
// depth of its coordinates matter and f does for a share of the steps. It leaves out what the two do alike.
func (m *Model) deflationComparison(a *linalg.Matrix, scales []float64) func(depth int, freeShare float64) bool {
	points, product := float64(max(1, len(m.scalesOr(scales)))), thickCost(a)
	if m.hasProcessNoise() {
		product += gaussianCost*float64(m.noise.process.Cols) + productCost(m.noise.process) + stateCost*float64(m.states)
	}
	return func(depth int, freeShare float64) bool {
		if m.hasProcessNoise() {
			freeShare = 1
		}
		d, n := float64(depth), float64(m.states)
		basis := basisCost * deflationMargin * d * (float64(len(a.Data)) + 2*d*n) / (basisTrajectories * float64(m.horizon.steps))
		deflated := basis + freeShare*(product+n*(d+2*stateCost)) + points*(riderCost+d*(n+d/2+coordinateCost))
		return clearGain*deflated < points*product
	}
}

// deflatedCost is the same at every scale, so that their batches are alike, and can share their work.
func (m *Model) deflatedCost() float64 {
	const usualFreeShare = 0.125
	free := thickCost(m.dynamics)
	if !m.hasProcessNoise() {
		free *= usualFreeShare
	}
	return free + riderCost + float64(m.states*(m.depth+stateCost+coinCost))
}

// columnsPay reports whether the columns kernel is clearly cheaper than the direct one, over all the scales.
func (m *Model) columnsPay(a, b *linalg.Matrix, scales []float64) bool {
	scales = m.scalesOr(scales)
	if len(scales) == 0 {
		scales = typicalScales
	}
	direct, columns, ofA, ofB := 0.0, 0.0, thickCost(a), productCost(b)
	for _, scale := range scales {
		f := m.feedbackAt(scale)
		l := m.law(f, scale)
		direct += m.directCost(ofA+ofB, f.gain, l)
		columns += m.columnsCost(ofA, ofB, f.gain, l)
	}
	return clearGain*columns < direct
}

func (m *Model) columnsCost(a, b float64, gain *linalg.Matrix, l *law) float64 {
	if !l.picks() {
		return m.directCost(a+b, gain, l)
	}
	if m.limits != nil {
		a += b
	}
	rows := float64(lanes * (panelsFor(m.columnRows()) + 1)) // K and BK are each padded to whole bands.
	return stepCost + a + stateCost*float64(m.states) + m.directNoiseCost(l) + l.expected*directPickCost + rows*(transposeCost+sparseEntryCost*l.expected)
}

func productCost(a *linalg.Matrix) float64 {
	if a.IsSparse() {
		return sparseEntryCost * float64(len(a.Data))
	}
	return float64(len(a.Data))
}

func (m *Model) directCost(dynamics float64, gain *linalg.Matrix, l *law) float64 {
	sensors := float64(len(l.p))
	cost := stepCost + dynamics + stateCost*float64(m.states) + m.directNoiseCost(l)
	if l.picks() {
		return cost + l.expected*(directPickCost+pickedGainCost*float64(len(gain.Data))/sensors)
	}
	return cost + coinCost*sensors + productCost(gain)
}

func (m *Model) reducedCost(depth, block int, l *law) float64 {
	// The coordinates in use grow by a block a step, until they number depth.
	// d and squared are the means of that number, and of its square, over the horizon.
	inputs, full := float64(m.inputs()), float64(depth)
	growing := math.Min(1, full/(float64(block)*float64(m.horizon.steps)))
	d, squared := full*(1-growing/2), full*full*(1-2*growing/3)
	hessenberg := squared / 2
	cost := stepCost + hessenberg + d*(2*inputs+coordinateCost+float64(len(m.track))) + m.reducedNoiseCost(d, block, l)
	cost += d * float64(len(m.watchedStates()))
	switch {
	case m.readsExactly(l):
		return cost
	case l.picks():
		return cost + transposeCost*d + l.expected*(reducedPickCost+pickedGainCost*inputs+pickedDotCost*d)
	}
	return cost + float64(len(l.p))*(d+coinCost+inputs)
}

// drawCost is what noise costs either kernel, with so many rows of state to add it to.
func (m *Model) drawCost(rows float64, l *law) float64 {
	cost := noiseStepCost + stateCost*rows + m.noise.r.cost()
	if m.hasProcessNoise() {
		cost += gaussianCost * float64(m.noise.process.Cols)
	}
	switch {
	case !m.hasSensorNoise():
		return cost
	case l.picks():
		return cost + pickedGaussianCost*l.expected
	}
	return cost + gaussianCost*float64(len(l.p))
}

// cost is halved because a weight applies in half of the steps.
func (w weight) cost() float64 {
	if w.matrix == nil {
		return 0
	}
	return productCost(w.matrix) / 2
}

func (m *Model) directNoiseCost(l *law) float64 {
	if m.noise == nil {
		return 0
	}
	cost := m.drawCost(float64(m.states), l) + m.noise.q.cost()
	if m.hasProcessNoise() {
		cost += productCost(m.noise.process)
	}
	return cost
}

func (m *Model) reducedNoiseCost(d float64, block int, l *law) float64 {
	if m.noise == nil {
		return 0
	}
	cost := m.drawCost(d, l)
	if m.noise.q.matrix != nil {
		cost += d * d / 2
	}
	if m.hasProcessNoise() { // Its columns widen the band below the diagonal, too.
		cost += float64(block) * (d + float64(m.noise.process.Cols))
	}
	return cost
}

// The work in a batch, in the unit of costs, and the rows that keep its result to a few megabytes.
const (
	smallBatchWork, smallBatchRows = 3e9, 1 << 16
	largeBatchWork, largeBatchRows = 7e10, 1 << 18
	batchPathValues                = 5e5
	// Without rows a result has one size, and the coordinator one cost for it, so a large batch is larger still.
	rowlessBatchWork = 4 * largeBatchWork
)

// BatchSizes returns two numbers of trajectories: one that keeps a core busy for
// some tens of milliseconds, and one that does for a second or two, which makes
// a result's fixed size negligible. They depend on the model and the scale alone.
// At a scale that Spec.Gains lacks, which Run refuses, both are the least that they can be.
func (m *Model) BatchSizes(scale float64) (small, large int) {
	f, group := m.feedbackAt(scale), m.groupLanes()
	if f == nil {
		return group, group
	}
	cost := m.StepCost(scale)
	size := func(work, rows float64) int {
		if m.keepPaths {
			rows = min(rows, batchPathValues/float64(m.horizon.rows()-1))
		}
		return max(1, int(min(work/(cost*float64(m.horizon.steps)), rows))/group) * group
	}
	if m.rows != AllRows {
		return size(smallBatchWork, smallBatchRows), size(rowlessBatchWork, MaxTrajectories)
	}
	return size(smallBatchWork, smallBatchRows), size(largeBatchWork, largeBatchRows)
}

// StepCost returns about how many multiply-adds one step of one trajectory takes.
// It is 0 at a scale that Spec.Gains lacks.
func (m *Model) StepCost(scale float64) float64 {
	f := m.feedbackAt(scale)
	if f == nil {
		return 0
	}
	l := m.law(f, scale)
	cost := m.directCost(productCost(m.dynamics), f.gain, l)
	if m.kernel == Reduced {
		block := m.inputs() + 1
		if m.hasProcessNoise() {
			block = m.reach[0]
		}
		cost = m.reducedCost(m.depth, block, l)
	}
	switch m.route {
	case Deflated:
		cost = m.deflatedCost()
	case Columns:
		cost = m.columnsCost(thickCost(m.dynamics), 0, f.gain, l)
	}
	return cost
}

const floatBytes = 8

// What a batch holds. Its result is counted twice, as computed and as encoded.
const (
	groupCopies     = 3              // x, its successor and the readings
	freeCopies      = 2              // the deflated kernel's f or z, and its successor
	trajectoryBytes = 50             // a trajectory's row
	momentBytes     = 45             // one moment of one step
	sketchBytes     = 150            // an empty sketch
	binBytes        = 12             // one bin of it
	binsPerRootStep = 200            // log‖x‖² spreads like a random walk
	noisePanels     = 3              // w, Gw and Qx, each of one panel
	valueBytes      = 2 * floatBytes // a cost, a peak, or a step of a path
)

// BatchBytes estimates the memory that running and encoding a batch takes.
func (m *Model) BatchBytes(b Batch) float64 {
	rows, count := float64(m.horizon.rows()), float64(b.Count)
	width := float64(min(m.groupLanes(), max(lanes, b.Count)))
	if b.Split {
		count, width = 0, SplitParticles
	}
	bins := min(count, binsPerRootStep*math.Sqrt(float64(m.horizon.steps+1)))
	if m.rows != AllRows {
		count = min(count, width+2*float64(max(0, m.rows)))
	}
	stepBytes := momentBytes*float64(1+len(m.track)) + sketchBytes + binBytes*bins
	bytes := groupCopies*floatBytes*width*float64(m.dynamics.Cols) + trajectoryBytes*count + rows*stepBytes
	if m.noise != nil {
		bytes += valueBytes*count + noisePanels*floatBytes*lanes*float64(m.dynamics.Cols)
	}
	if m.deflation != nil {
		bytes += freeCopies * floatBytes * width * float64(m.dynamics.Cols+m.deflation.dynamics.Cols)
	}
	if m.peaks {
		bytes += (valueBytes + 2*binBytes) * count
	}
	if m.keepPaths {
		bytes += valueBytes * count * rows
	}
	return bytes
}
