package sampling

import "github.com/fewstates/fewstates/internal/simd"

const lanes = simd.Lanes

// Draws is the random state with which one panel of trajectories chooses its sensors. Each trajectory has a lane.
type Draws struct {
	// Streams has each lane's stream, and in Reads the count of its readings so far.
	*simd.Streams
	// Step is the step that is being drawn, from 0. It is kept only for schedules other than the paper's.
	Step int
	// Status is there for a schedule that needs to know what was read at the last step.
	Status

	next *[lanes]int64 // for evenSkips: the next sensor to read, counted on into later steps
}

// Status is what a panel's lanes read at a step, in one of two forms.
type Status struct {
	// Marks has a row for each sensor, which is 1/p in a lane that reads it and zero elsewhere.
	Marks []float64
	// Lists has the sensors that each lane reads.
	Lists [lanes][]int32
}

// NewDraws allocates the arrays on their own, which starts them on cache lines.
func NewDraws() *Draws { return &Draws{Streams: new(simd.Streams), next: new([lanes]int64)} }

// Inherit gives each lane of the panels the status of another lane, its parent. It swaps storage with spare, which has
// an entry for each panel.
func Inherit(panels []Draws, parents []int, spare []Status) {
	for l, parent := range parents {
		from, to := &panels[parent/lanes].Status, &spare[l/lanes]
		to.Lists[l%lanes] = append(to.Lists[l%lanes][:0], from.Lists[parent%lanes]...)
		if len(to.Marks) < len(from.Marks) {
			to.Marks = simd.Aligned(len(from.Marks))
		}
		for at := 0; at < len(from.Marks); at += lanes {
			to.Marks[at+l%lanes] = from.Marks[at+parent%lanes]
		}
	}
	for p := range panels {
		panels[p].Status, spare[p] = spare[p], panels[p].Status
	}
}

// Drawer chooses the sensors of one panel and step. It has either Pick, which is the faster where few are read, or
// Mask. Either serves every kernel, and adds what it reads to Draws.Reads.
type Drawer struct {
	// Prime, if not nil, draws what a lane needs before its first step.
	Prime func(d *Draws, lane int)
	// Pick appends the sensors that each lane reads. Lanes may take turns.
	Pick func(d *Draws, picks []simd.Pick) []simd.Pick
	// Mask gives y a row for each sensor of a span: its row of x over its p where a lane reads it, and zero elsewhere.
	// A step's spans must come in order.
	Mask func(d *Draws, y, x []float64, sensors simd.Span)
}
