package exact

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

// inputBlocks lets the convolution follow a dependent law on a plant with few inputs, without any n×n matrix.
//
// With Kₛ the columns of sensor s, the noise on the inputs is U = Σₛ wₛ·KₛXKₛᵀ, where under a budget the whole of K
// counts as one more sensor with a negative weight. Only the weights depend on the odds, so the m×m blocks KₛXKₛᵀ play
// the part that the variances do under the independent law.
type inputBlocks struct {
	inputs  int
	rivalry float64
	// stacked has each sensor's m rows, and last K itself.
	stacked *linalg.Matrix
	// leaders has a used state of each sensor, whose odds are the sensor's.
	leaders []int
}

func newInputBlocks(s *Sensing, k *linalg.Matrix) *inputBlocks {
	g, used := &inputBlocks{inputs: k.Rows, rivalry: s.rivalry}, k.UsedColumns()
	places := make([]int, len(s.members))
	for group, members := range s.members {
		if at := slices.IndexFunc(members, func(state int) bool { return used[state] }); at >= 0 {
			places[group] = len(g.leaders)
			g.leaders = append(g.leaders, members[at])
		}
	}
	var entries []linalg.Entry
	k.DoNonZero(func(input, state int, v float64) {
		for _, sensor := range []int{places[s.groups[state]], len(g.leaders)} {
			entries = append(entries, linalg.NewEntry(sensor*k.Rows+input, state, v))
		}
	})
	g.stacked = linalg.FromEntries((len(g.leaders)+1)*k.Rows, k.Cols, entries)
	return g
}

func (g *inputBlocks) weights(q []float64) []float64 {
	weights := linalg.Gather(q, g.leaders)
	common := linalg.MaxAbs(weights) // A budget gives all the same odds.
	linalg.Scale(weights, 1+g.rivalry)
	return append(weights, -g.rivalry*common)
}

// moments returns the blocks for X = x·xᵀ, and last the sum of its first outputs variances, as one column.
func (g *inputBlocks) moments(x scaled, outputs int) scaled {
	m, read := g.inputs, linalg.Mul(g.stacked, x.Matrix)
	var column []float64
	for from := 0; from < read.Rows; from += m {
		block := linalg.Wrap(m, read.Cols, read.Data[from*read.Cols:])
		column = append(column, linalg.Mul(block, block.Transposed()).Data...)
	}
	column = append(column, linalg.Sum(linalg.RowDots(x.Matrix, x.Matrix)[:outputs]))
	return scaled{linalg.Wrap(len(column), 1, column), 2 * x.log}
}

// measure turns moments into U and, last, ‖x‖².
func (g *inputBlocks) measure(weights, moments []float64) []float64 {
	blocks := linalg.Wrap(len(weights), g.inputs*g.inputs, moments)
	return append(blocks.MulTransVec(weights), moments[len(moments)-1])
}

// kernel returns the map from a past U to what measure gives for X = z·U·zᵀ.
func (g *inputBlocks) kernel(weights []float64, z *linalg.Matrix, outputs int) *linalg.Matrix {
	m, pairs := g.inputs, g.inputs*g.inputs
	blocks := linalg.Wrap(len(weights), pairs, linalg.Mul(g.stacked, z).Data)
	products, kernel := linalg.Mul(blocks.Transposed().ScaledColumns(weights), blocks), linalg.New(pairs+1, pairs)
	products.DoNonZero(func(i, j int, v float64) { kernel.Row(i/m*m + j/m)[i%m*m+j%m] = v })
	seen := linalg.Wrap(outputs, m, z.Data)
	copy(kernel.Row(pairs), linalg.Mul(seen.Transposed(), seen).Data)
	return kernel
}
