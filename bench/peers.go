//go:build linux

package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/store"
)

// peer is what a peer program prints. Rate is in trajectory-steps a second.
type peer struct {
	Rate         float64 `json:"rate"`
	FirstMean    float64 `json:"first_mean"`
	Trajectories int     `json:"trajectories"`
	Kernel       string  `json:"kernel"`
	Threads      int     `json:"threads"`
	setup        string
}

func (b *bench) peers() {
	header("case", "ours, s", "ours, steps/s", "peer", "peer, steps/s", "ratio")
	compare := func(name string, ours measured, against peer) {
		rate := ours.steps() / ours.seconds
		row(name, figure(ours.seconds), figure(rate), against.setup, figure(against.Rate), figure(rate/against.Rate))
	}
	// OpenBLAS may not recognise a new processor, so its kernel is named.
	kernels := []string{"Haswell"}
	if simd.Current() == simd.AVX512 {
		kernels = append(kernels, "SkylakeX")
	}
	peers := map[string]peer{}
	dense := "--plant " + b.denseFile(2000) + " --method projection --x0 random --p 0.5 --trajectories 4096"
	for _, c := range []struct {
		name, flags string
		blocks      []int // nil for the last peer again: its work does not depend on p
	}{
		{"grid 1000, p = 0.003, 100,000 trajectories", firstCase, []int{256, 512, 1024}},
		{"the default sweep", "--n 1000", nil},
		{"grid 1000, p = 0.5, 20,000 trajectories", "--n 1000 --p 0.5 --trajectories 20000", nil},
		{"dense 2000, random starts, 4,096 trajectories", dense, []int{256, 512, 1024}},
		{"chain 500, p = 0.8, 100,000 trajectories", "--plant chain --n 500 --method projection --p 0.8 --trajectories 100000", []int{16, 32, 64, 256}},
		{"converter, p = 0.85, 2,000,000 trajectories", "--plant converter --p 0.85 --trajectories 2000000", []int{2048, 8192, 32768}},
	} {
		ours := b.typical(c.flags)
		for _, kernel := range kernels {
			if c.blocks != nil {
				peers[kernel] = bestNumPy(ours.Run, kernel, "mean", c.blocks)
			}
			against := peers[kernel]
			if compare(c.name, ours, against); c.flags == dense && kernel == "Haswell" && len(kernels) > 1 {
				compare(c.name+"; ours on AVX2", b.sweep(c.flags, []string{"FEWSTATES_SIMD=avx2"}, nil), against)
			}
		}
		if ours.Settings.Plant == "converter" {
			compare(c.name+"; the peer keeps all our statistics", ours, bestNumPy(ours.Run, kernels[len(kernels)-1], "all", c.blocks))
			compare(c.name, ours, b.plainC(ours.Run))
		}
	}
}

// bestNumPy tries each block size, both with BLAS threads and with a process a core.
// Peers are timed on their inner loop alone, over a sample of the trajectories.
func bestNumPy(run *store.Run, kernel, keep string, blocks []int) (best peer) {
	python, cores := cmp.Or(os.Getenv("FEWSTATES_PYTHON"), "/usr/bin/python3"), runtime.NumCPU()
	point := run.Points[len(run.Points)/2]
	for _, block := range blocks {
		for _, processes := range []int{1, cores} {
			env := []string{"OPENBLAS_CORETYPE=" + kernel, fmt.Sprint("OPENBLAS_NUM_THREADS=", cores/processes)}
			result := together(processes, func() []byte {
				return output(command(env, python, "bench/peers/rollout.py", filepath.Join(run.Dir, "design.npz"), fmt.Sprint(point.P), run.Settings.X0, fmt.Sprint(block), "0.7", keep))
			})
			if result.Kernel != kernel || result.Threads != cores/processes {
				log.Panicf("OpenBLAS ran %s on %d threads, not as asked", result.Kernel, result.Threads)
			}
			if verify(run, point, result); result.Rate > best.Rate {
				best = result
				best.setup = fmt.Sprintf("NumPy, %s, block %d, %d × %d threads", kernel, block, processes, result.Threads)
			}
		}
	}
	if run.Settings.Plant == "chain" {
		best.setup = strings.Replace(best.setup, "NumPy", "SciPy CSR", 1)
	}
	return best
}

// together runs a peer on several cores at once, and sums the rates.
func together(processes int, run func() []byte) (sum peer) {
	results := make([]peer, processes)
	var running sync.WaitGroup
	for i := range results {
		running.Go(func() { check(json.Unmarshal(run(), &results[i])) })
	}
	running.Wait()
	sum = results[0]
	for _, r := range results[1:] {
		sum.Rate += r.Rate
	}
	return sum
}

// verify requires that the peer did the same job: its E‖x(1)‖² is ours, within six standard errors.
func verify(run *store.Run, point store.Point, p peer) {
	for row, err := range run.Curves() {
		if check(err); int(row.Point) == point.Index && row.Step == 1 {
			allowed := 6 * *row.RelStderr * math.Sqrt(1+float64(run.Settings.Trajectories)/float64(p.Trajectories))
			if !(math.Abs(p.FirstMean / *row.MeanSq - 1) <= allowed) {
				log.Panicf("the peer's mean after one step is %v, and ours is %v", p.FirstMean, *row.MeanSq)
			}
		}
	}
}

func (b *bench) plainC(run *store.Run) peer {
	program, cores := b.path("tiny"), runtime.NumCPU()
	output(command(nil, "gcc", "-O3", "-march=native", fmt.Sprint("-DN=", run.Design.States), fmt.Sprint("-DM=", run.Design.Inputs), "-o", program, "bench/peers/tiny.c"))
	var numbers strings.Builder
	for _, name := range []string{"A", "B", "K", "x0"} {
		fmt.Fprintln(&numbers, strings.Trim(fmt.Sprint(linalg.From(must(run.Matrix(name))).Data), "[]"))
	}
	result := together(cores, func() []byte {
		cmd := command(nil, program, fmt.Sprint(run.Points[0].P), fmt.Sprint(run.Settings.Trajectories/cores))
		cmd.Stdin = strings.NewReader(numbers.String())
		return output(cmd)
	})
	verify(run, run.Points[0], result)
	result.setup = fmt.Sprintf("C loop, %d processes", cores)
	return result
}
