//go:build linux

package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

func gaussian(rows, cols, index int, std float64) *linalg.Matrix {
	return linalg.Wrap(rows, cols, mc.GaussianStart(99, index, rows*cols, std))
}

// densePlant has no zero and no structure: eigenvalues that fill a disc of
// radius 0.4, plus an unstable part that its inputs can reach. It returns the cancelling gain too.
func densePlant(n, inputs int) (a, b, k *linalg.Matrix) {
	unit := 1 / math.Sqrt(float64(n))
	b = gaussian(n, inputs, 1, unit)
	k = b.Transposed().Scaled(-1.3)
	return linalg.Plus(gaussian(n, n, 0, 0.4*unit), -1, linalg.Mul(b, k)), b, k
}

func (b *bench) denseFile(n int) string {
	a, inputs, _ := densePlant(n, 2)
	file := must(os.Create(b.path(fmt.Sprint("dense", n, ".npz"))))
	check(matfile.WriteNPZ(file, []matfile.Array{{Name: "A", Matrix: a}, {Name: "B", Matrix: inputs}}))
	check(file.Close())
	return file.Name()
}

// specOf describes the model that a run used.
func specOf(run *store.Run) mc.Spec {
	spec := mc.Spec{
		A: must(run.Matrix("A")), B: must(run.Matrix("B")), K: must(run.Matrix("K")), X0Std: run.Settings.X0Std,
		Steps: run.Settings.Steps, Seed: run.Settings.Seed, Track: run.Settings.Track,
		Kernel: mc.Kernel(run.Kernel), Peaks: true, Compact: true,
	}
	if run.Settings.X0 != "random" {
		spec.X0 = linalg.From(must(run.Matrix("x0"))).Data
	}
	return spec
}

// bare returns the seconds that threads take over trajectories, with no queue and no storage.
func bare(model *mc.Model, p float64, trajectories, threads int) float64 {
	var next atomic.Int64
	var running sync.WaitGroup
	size, _ := model.BatchSizes(p)
	began := time.Now()
	for range threads {
		running.Go(func() {
			for first := int(next.Add(1)-1) * size; first < trajectories; first = int(next.Add(1)-1) * size {
				must(model.Run(context.Background(), mc.Batch{Scale: p, First: first, Count: min(size, trajectories-first)}))
			}
		})
	}
	running.Wait()
	return time.Since(began).Seconds()
}

// stepSeconds returns one thread's time for a step of a trajectory: the median of five batches.
func stepSeconds(spec mc.Spec, p float64) float64 {
	model := must(mc.NewModel(spec))
	size, _ := model.BatchSizes(p)
	var times []float64
	for range 5 {
		times = append(times, bare(model, p, size, 1))
	}
	return median(times) / float64(size*spec.Steps)
}
