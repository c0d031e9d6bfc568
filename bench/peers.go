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

// numPy is how the peer is asked to work.
type numPy struct {
	kernel string
	blocks []int
	// allStatistics keeps those that we do, and thinApart multiplies by the nearly empty rows of A as sparse ones.
	allStatistics, thinApart bool
}

var (
	denseBlocks = []int{256, 512, 1024}
	chainBlocks = []int{16, 32, 64, 256}
	tinyBlocks  = []int{2048, 8192, 32768}
)

// blasKernels lists OpenBLAS's from the narrowest. It may not recognise a new processor, so its kernel is named.
func blasKernels() []string {
	if simd.Current() == simd.AVX512 {
		return []string{"Haswell", "SkylakeX"}
	}
	return []string{"Haswell"}
}

func widestKernel() string { return blasKernels()[len(blasKernels())-1] }

// unsplit leaves out the splitting that no peer does.
const unsplit = " --splitting=false"

func compare(name string, ours measured, against ...peer) {
	rate := ours.steps() / ours.seconds
	for _, p := range against {
		row(name, figure(ours.seconds), figure(rate), p.setup, figure(p.Rate), figure(rate/p.Rate))
	}
}

// onEachKernel returns the best peer on each of OpenBLAS's.
func onEachKernel(run *store.Run, blocks []int) (peers []peer) {
	for _, kernel := range blasKernels() {
		peers = append(peers, bestNumPy(run, numPy{kernel: kernel, blocks: blocks}))
	}
	return peers
}

func (b *bench) peers() {
	header("case", "ours, s", "ours, steps/s", "peer", "peer, steps/s", "ratio")
	b.gridPeers()
	b.networkPeers()
	b.densePeers()
	chain := b.typical("--plant chain --n 500 --method projection --p 0.8 --trajectories 100000" + unsplit)
	compare("chain 500, p = 0.8, 100,000 trajectories", chain, bestNumPy(chain.Run, numPy{kernel: widestKernel(), blocks: chainBlocks}))
	b.converterPeers()
}

// gridPeers times the peers once. Their work does not depend on p, and they are spared the random starts and the noise.
func (b *bench) gridPeers() {
	first := b.typical(firstCase)
	thinApart := numPy{kernel: widestKernel(), blocks: denseBlocks, thinApart: true}
	peers := append(onEachKernel(first.Run, denseBlocks), bestNumPy(first.Run, thinApart))
	compare("grid 1000, p = 0.003, 100,000 trajectories", first, peers...)
	for _, c := range []struct{ name, flags string }{
		{"grid 1000, p = 0.003, 1,000,000 trajectories", "--p 0.003 --trajectories 1000000"},
		{"the default sweep", ""},
		{"grid 1000, p = 0.5, 20,000 trajectories", "--p 0.5 --trajectories 20000"},
		{"grid 1000, p = 0.003, random starts, 4,096 trajectories", "--p 0.003 --x0 random --trajectories 4096"},
		{"the default sweep, with noise on every state; the peer has none", "--noise 1"},
	} {
		compare(c.name, b.typical("--n 1000 "+c.flags+unsplit), peers[len(peers)-2:]...) // those on the widest kernel
	}
}

// networkPeers gives both sides the LQR gain of FEWSTATES_CASE, or else of a made-up network of as many machines as
// case1354pegase has.
func (b *bench) networkPeers() {
	const machines = 260
	path, gain := os.Getenv("FEWSTATES_CASE"), b.path("gain.npz")
	if path == "" {
		path = b.madeUpCase(machines)
	}
	b.design("--plant " + path + " --export " + gain)
	ours := b.typical("--plant " + path + " --gain " + gain + " --p 0.05 --trajectories 40000" + unsplit)
	compare(filepath.Base(path)+", a given gain, p = 0.05, 40,000 trajectories", ours,
		bestNumPy(ours.Run, numPy{kernel: widestKernel(), blocks: denseBlocks}))
}

// densePeers runs ours once, since that takes long enough to be steady.
func (b *bench) densePeers() {
	const name = "dense 2000, random starts, 4,096 trajectories"
	flags := "--plant " + b.denseFile(2000) + " --method projection --x0 random --p 0.5 --trajectories 4096" + unsplit
	ours := b.sweep(flags, nil, nil)
	peers := onEachKernel(ours.Run, denseBlocks)
	compare(name, ours, peers...)
	if len(peers) > 1 {
		compare(name+"; ours on AVX2", b.sweep(flags, []string{"FEWSTATES_SIMD=avx2"}, nil), peers[0])
	}
}

func (b *bench) converterPeers() {
	const name, flags = "converter, p = 0.85, 2,000,000 trajectories", "--plant converter --p 0.85 --trajectories 2000000" + unsplit
	ours, how := b.typical(flags), numPy{kernel: widestKernel(), blocks: tinyBlocks}
	plain := []peer{bestNumPy(ours.Run, how), b.plainC(ours.Run)}
	compare(name, ours, plain...)
	how.allStatistics = true
	compare(name+"; the peer keeps all our statistics", ours, bestNumPy(ours.Run, how))
	compare(name+", `--rows none`", b.typical(flags+" --rows none"), plain...)
}

// bestNumPy tries each block size, both with BLAS threads and with a process a core.
// Peers are timed on their inner loop alone, over a sample of the trajectories.
func bestNumPy(run *store.Run, how numPy) (best peer) {
	python, cores := cmp.Or(os.Getenv("FEWSTATES_PYTHON"), "/usr/bin/python3"), runtime.NumCPU()
	point := run.Points[len(run.Points)/2]
	library, keep, rows := "NumPy", "mean", "whole"
	if run.Settings.Plant == "chain" {
		library = "SciPy CSR"
	}
	if how.allStatistics {
		keep = "all"
	}
	if how.thinApart {
		library, rows = "NumPy, with SciPy CSR for the thin rows", "apart"
	}
	for _, block := range how.blocks {
		for _, processes := range []int{1, cores} {
			env := []string{"OPENBLAS_CORETYPE=" + how.kernel, fmt.Sprint("OPENBLAS_NUM_THREADS=", cores/processes)}
			result := together(processes, func() []byte {
				return output(command(env, python, "bench/peers/rollout.py", filepath.Join(run.Dir, "design.npz"),
					fmt.Sprint(point.P), run.Settings.X0, fmt.Sprint(block), "0.7", keep, rows))
			})
			if result.Kernel != how.kernel || result.Threads != cores/processes {
				log.Panicf("OpenBLAS ran %s on %d threads, not as asked", result.Kernel, result.Threads)
			}
			if verify(run, point, result); result.Rate > best.Rate {
				best = result
				best.setup = fmt.Sprintf("%s, %s, block %d, %d × %d threads", library, how.kernel, block, processes, result.Threads)
			}
		}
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
	output(command(nil, "gcc", "-O3", "-march=native", fmt.Sprint("-DN=", run.Design.States),
		fmt.Sprint("-DM=", run.Design.Inputs), "-o", program, "bench/peers/tiny.c"))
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
