package kernel

import (
	"math"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// reduced holds x = Vz, where V is an orthonormal basis of the Krylov space of (A, [B G x₀]). Trajectories from x₀
// cannot leave that space, and on a plant with a few dominant modes they use only its first few dozen coordinates. A
// state is rebuilt from z only when it is read or looked at. The model's dynamics, start and noise are in z's
// coordinates.
type reduced struct {
	*Model
	depth int // how many vectors of V are expected to matter
	// These are the rows of V at Track and at Watched. The second is nil if nothing is watched.
	trackRows, watchRows *linalg.Matrix

	packRows               sync.Once
	trackTiles, watchTiles *simd.Tiles
}

// sensorChunk is how many states are rebuilt at a time, to stay in the first-level cache.
// It is even, so that no pair of Gaussian draws is split between chunks.
const sensorChunk = 16 * simd.TileRows

func (*reduced) name() string    { return Reduced }
func (*reduced) groupLanes() int { return usualLanes }
func (*reduced) heldRows() int   { return 0 }

func (k *reduced) stepCost(_ *feedback, s *loop.Sampler) float64 {
	block := k.Inputs() + 1
	if k.hasProcessNoise() {
		block = k.dynamics.reach[0]
	}
	return k.reducedCost(k.depth, block, s)
}

func (k *reduced) pack(f *feedback) {
	k.packRows.Do(func() {
		k.trackTiles = k.trackRows.Pack()
		if k.watchRows != nil {
			k.watchTiles = k.watchRows.Pack()
		}
	})
	f.sensors.packOnce.Do(func() { f.sensors.pack(k.depth) })
}

// sensorRow is in the sensor's rebuilt chunk.
func (*reduced) sensorRow(_ *feedback, sensor int) int { return sensor % sensorChunk }

func (k *reduced) equip(r *Rollout) {
	switch {
	case r.sampler.Picks():
		r.applyGain = k.picker(r).gain()
	case k.readsExactly(r.sampler):
		r.applyGain = k.gainOnAll(r)
	default:
		r.applyGain = k.gainOnChunks(r)
	}
}

// readsExactly reports whether the readings are the sensed states themselves.
func (m *Model) readsExactly(s *loop.Sampler) bool { return s.Certain() && !m.hasSensorNoise() }

// picker rebuilds each picked state as the dot product of its row of V with its lane's z.
func (*reduced) picker(r *Rollout) *picker {
	sensors := r.feedback.sensors
	byLane := simd.Aligned(sensors.rows.Cols * lanes) // It has each lane's z in one piece.
	return &picker{Rollout: r, fetch: func(values []float64, picks []simd.Pick, z []float64) {
		rows := sensors.packed.leadingRows
		if r.live > rows.Cols {
			rows = sensors.rows
		}
		simd.Transpose(byLane, z, padded(r.live))
		simd.PickedDots(values, picks, rows.Data, rows.Cols, byLane, padded(r.live))
	}}
}

// gainOnChunks returns an applyGain that rebuilds and masks every sensor, a chunk at a time.
// With no sensor, one empty chunk clears u.
func (*reduced) gainOnChunks(r *Rollout) func() {
	gain, sensors, readings := r.feedback.packed.gain, r.feedback.sensors, simd.NewPanels(sensorChunk, 1)
	return func() {
		for p := range r.Panels() {
			for from := 0; from == 0 || from < gain.Cols; from += sensorChunk {
				chunk := simd.Span{From: from, To: min(from+sensorChunk, gain.Cols)}
				sensors.packed.rows().Mul(readings, onePanel(r.state(p)), chunk, simd.Span{To: r.live}, false)
				if r.sensorNoise != nil {
					r.sensorNoise.addToChunk(readings.Data, p, chunk.To-chunk.From)
				}
				r.sampler.Mask(&r.draws[p], readings.Data, readings.Data, chunk)
				gain.Mul(onePanel(r.Input(p)), readings, simd.Span{To: r.Inputs}, chunk, from > 0)
			}
		}
	}
}

// gainOnAll returns an applyGain that is u = (KV)·z, and so rebuilds no state.
func (*reduced) gainOnAll(r *Rollout) func() {
	full := r.feedback.packed.full
	return func() {
		for p := range r.Panels() {
			for l := range lanes {
				r.draws[p].Reads[l] += int64(r.sampler.Sensors)
			}
			full.Mul(onePanel(r.Input(p)), onePanel(r.state(p)), simd.Span{To: r.Inputs}, simd.Span{To: r.live}, false)
		}
	}
}

func (k *reduced) tracker(g *Group) Tracker {
	rebuilt := simd.NewPanels(len(k.Track), g.Panels())
	return func(visit func(int, simd.Panels)) {
		rebuilt.Count = g.Panels()
		k.trackTiles.Mul(rebuilt, g.X.From(g.Inputs), simd.Span{To: len(k.Track)}, simd.Span{To: g.live}, false)
		for t := range k.Track {
			visit(t, rebuilt.From(t))
		}
	}
}

// statePeaks rebuilds the tile of watched states that holds the one that is wanted.
func (k *reduced) statePeaks(g *Group, state int) func(heights []float64) {
	if state == AllStates {
		return k.peaksOfAll(g)
	}
	row, _ := slices.BinarySearch(k.Watched, state)
	tile, rebuilt := simd.Span{From: row - row%simd.TileRows, To: row + 1}, simd.NewPanels(simd.TileRows, g.Panels())
	return func(heights []float64) {
		rebuilt.Count = g.Panels()
		k.watchTiles.Mul(rebuilt, g.X.From(g.Inputs), tile, simd.Span{To: g.live}, false)
		simd.RaisePeaks(heights, rebuilt.From(row-tile.From), 1, g.Norms.Exponents)
	}
}

// peaksOfAll rebuilds every state, except in a panel where none could matter: no state is larger than ‖x‖.
func (k *reduced) peaksOfAll(g *Group) func(heights []float64) {
	const aboveRounding = 1 + 1e-9
	rebuilt := simd.NewPanels(sensorChunk, 1)
	mayRise := func(heights []float64, panel int) bool {
		for l := panel * lanes; l < (panel+1)*lanes; l++ {
			square, exponent := g.Norms.Squares[l], int(g.Norms.Exponents[l])
			if square > 0 && HeightOf(aboveRounding*math.Sqrt(square), exponent) > heights[l] {
				return true
			}
		}
		return false
	}
	return func(heights []float64) {
		for p := range g.Panels() {
			if !mayRise(heights, p) {
				continue
			}
			for from := 0; from < k.States; from += sensorChunk {
				chunk := simd.Span{From: from, To: min(from+sensorChunk, k.States)}
				k.watchTiles.Mul(rebuilt, onePanel(g.state(p)), chunk, simd.Span{To: g.live}, false)
				simd.RaisePeaks(heights[p*lanes:], rebuilt, chunk.To-chunk.From, g.Norms.Exponents[p*lanes:])
			}
		}
	}
}

func (k *reduced) addTo(e *encoding) {
	e.reduced, e.depth = true, k.depth
	e.matrices = append(e.matrices, k.common.sensors.rows, k.trackRows)
	if k.cut != nil {
		e.fields[cutTag] = k.cut.write
	}
	if k.watchRows != nil {
		e.fields[watchRowsTag] = k.watchRows.Write
	}
}

func (k *reduced) requireConsistent(r *wire.Reader) {
	d, reach := k.dynamics.Rows, k.dynamics.reach
	areRows := func(rows *linalg.Matrix, states []int) bool {
		return rows != nil && !rows.IsSparse() && rows.Rows == len(states) && rows.Cols == padded(d)
	}
	r.Require(areRows(k.common.sensors.rows, k.common.sensors.states) && areRows(k.trackRows, k.Track))
	r.Require(k.watchRows == nil && len(k.Watched) == 0 || areRows(k.watchRows, k.Watched))
	r.Require(!k.dynamics.IsSparse() && !k.common.gain.IsSparse())
	r.Require(!slices.ContainsFunc(k.gains, func(f *feedback) bool { return f.gain.IsSparse() }))
	r.Require(k.Outputs == k.States && len(k.start) == d && k.depth >= 1 && k.depth <= d)
	r.Require(k.cut == nil || k.cut.usable < d)
	if r.Require(len(reach) == d+1 && wire.Within(reach, 1, d)) && k.noise != nil {
		q := k.noise.q.matrix
		r.Require(slices.IsSorted(reach) && (q == nil || !q.IsSparse()) && k.noise.fits(reach[0], d, k.Inputs()))
	}
}
