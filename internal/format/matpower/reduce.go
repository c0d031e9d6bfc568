package matpower

import (
	"container/heap"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Reduce joins machine i to its bus through yᵢ = ratingᵢ/reactance and eliminates every
// bus, which leaves Yᵣ = diag(y) − diag(y)·[(Y + diag y)⁻¹]_gg·diag(y). It uses the network up.
//
// Sums run in a fixed order and products are rounded before they are added, so that
// every computer gives the same bits: a run is known by the hash of its plant.
func (n *Network) Reduce(reactance float64) (*linalg.Matrix, error) {
	ground := make([]float64, len(n.coupling))
	for _, m := range n.Machines {
		ground[m.node] = m.Rating / reactance
	}
	steps, err := n.eliminate(slices.Clone(ground))
	if err != nil {
		return nil, err
	}
	count := len(n.Machines)
	reduced := linalg.New(count, count)
	angles := make([]float64, len(ground))
	for i, source := range n.Machines {
		clear(angles)
		angles[source.node] = ground[source.node]
		solve(steps, angles)
		for j, m := range n.Machines[:i] {
			pull := float64(ground[m.node] * angles[m.node])
			reduced.Row(i)[j], reduced.Row(j)[i] = -pull, -pull
			// The rows of Yᵣ sum to zero, which gives its diagonal without cancellation.
			reduced.Row(i)[i] += pull
			reduced.Row(j)[j] += pull
		}
	}
	return reduced, nil
}

// A step is the elimination of one bus: a column of L, and its pivot, in Y + diag y = LDLᵀ.
type step struct {
	node       int
	pivot      float64
	neighbours []int
	shares     []float64 // each neighbour's susceptance over the pivot
}

// leastPivot is the part of a bus's susceptances that must be left once those of
// either sign have cancelled. It bounds the growth of rounding errors in one step.
const leastPivot = 1e-6

// eliminate takes the bus with the fewest neighbours first, which keeps a power network sparse.
func (n *Network) eliminate(ground []float64) ([]step, error) {
	var waiting queue
	for node, neighbours := range n.coupling {
		if neighbours != nil {
			heap.Push(&waiting, candidate{len(neighbours), node})
		}
	}
	var steps []step
	for len(waiting) > 0 {
		next := heap.Pop(&waiting).(candidate)
		if neighbours := n.coupling[next.node]; neighbours == nil || len(neighbours) != next.degree {
			continue
		}
		s, sound := n.plan(next.node, ground[next.node])
		if !sound {
			continue // It comes up again when a neighbour goes, which changes its pivot.
		}
		n.mesh(s, ground)
		for _, node := range s.neighbours {
			heap.Push(&waiting, candidate{len(n.coupling[node]), node})
		}
		steps = append(steps, s)
	}
	if node := slices.IndexFunc(n.coupling, func(neighbours map[int]float64) bool { return neighbours != nil }); node >= 0 {
		return nil, fmt.Errorf("%s: the reactances around bus %.0f cancel, so its angle is not determined; check the negative ones",
			n.bus.row(node), n.bus.at(node, busNumber))
	}
	return steps, nil
}

func (n *Network) plan(node int, ground float64) (s step, sound bool) {
	s = step{node: node, pivot: ground, neighbours: slices.Sorted(maps.Keys(n.coupling[node]))}
	size := math.Abs(ground)
	for _, other := range s.neighbours {
		s.pivot += n.coupling[node][other]
		size += math.Abs(n.coupling[node][other])
	}
	for _, other := range s.neighbours {
		s.shares = append(s.shares, n.coupling[node][other]/s.pivot)
	}
	return s, math.Abs(s.pivot) > leastPivot*size
}

// mesh replaces a bus by branches among its neighbours: the star-mesh transform.
func (n *Network) mesh(s step, ground []float64) {
	star := n.coupling[s.node]
	n.coupling[s.node] = nil
	for k, from := range s.neighbours {
		delete(n.coupling[from], s.node)
		ground[from] += float64(s.shares[k] * ground[s.node])
		for _, to := range s.neighbours[:k] {
			b := float64(s.shares[k] * star[to])
			n.coupling[from][to] += b
			n.coupling[to][from] += b
		}
	}
}

// solve turns the powers injected at the buses into their angles.
func solve(steps []step, x []float64) {
	for _, s := range steps {
		if x[s.node] == 0 {
			continue
		}
		for k, other := range s.neighbours {
			x[other] += float64(s.shares[k] * x[s.node])
		}
	}
	for _, s := range slices.Backward(steps) {
		x[s.node] /= s.pivot
		for k, other := range s.neighbours {
			x[s.node] += float64(s.shares[k] * x[other])
		}
	}
}

// A candidate is a bus, with the number of neighbours that it had when it was queued.
type candidate struct{ degree, node int }

// queue is a heap.Interface.
type queue []candidate

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(c any)   { *q = append(*q, c.(candidate)) }

func (q queue) Less(i, j int) bool {
	return q[i].degree < q[j].degree || q[i].degree == q[j].degree && q[i].node < q[j].node
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
