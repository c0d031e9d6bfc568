//go:build linux

package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
)

func newSpec(a, b, k *linalg.Matrix, steps int, kernel mc.Kernel) mc.Spec {
	var track []int // as many as a sweep tracks
	for i := range min(6, a.Rows) {
		track = append(track, i)
	}
	return mc.Spec{A: a, B: b, K: k, X0: mc.GaussianStart(1, -1, a.Rows, 10), Steps: steps, Track: track, Kernel: kernel}
}

func projected(p *plant.Plant) (a, b, k *linalg.Matrix) {
	return linalg.From(p.A), linalg.From(p.B), linalg.From(must(design.Solve(p, design.Options{Method: design.Projection})).K)
}

// kernels compares the multiply-adds that a step needs with what one core can do.
func (b *bench) kernels() {
	type kernelCase struct {
		name    string
		spec    mc.Spec
		p, work float64
	}
	direct := func(name string, a, b, k *linalg.Matrix) kernelCase {
		work := a.Rows // ‖x‖²
		for _, m := range []*linalg.Matrix{a, b, k} {
			work += len(m.Sparse().Data)
		}
		return kernelCase{name, newSpec(a, b, k, 100, mc.Direct), 0.8, float64(work)}
	}
	a, inputs, k := densePlant(2000, 1)
	cases := []kernelCase{direct("direct, dense 2000", a, inputs, k)}
	a, inputs, k = projected(must(plant.Chain(500)))
	cases = append(cases, direct("direct, sparse chain 500", a, inputs, k))
	a, inputs, k = projected(plant.Converter())
	cases = append(cases, direct("direct, converter", a, inputs, k))
	// No coordinate of this plant fades, so step j uses 2j of them and the work can be counted.
	a, inputs, k = gaussian(2000, 2000, 0, 1/math.Sqrt(2000)), gaussian(2000, 1, 1, 0.02), gaussian(1, 2000, 2, 1e-3)
	const meanDimension, hessenberg = 101, 4 * 101 * 201 / 6 / 2
	cases = append(cases,
		kernelCase{"reduced, dense 2000, p = 0.003", newSpec(a, inputs, k, 100, mc.Reduced), 0.003, hessenberg + (6+6+5)*meanDimension},
		kernelCase{"reduced, dense 2000, p = 0.5", newSpec(a, inputs, k, 100, mc.Reduced), 0.5,
			hessenberg + (2000+6+5)*meanDimension + 2000})

	header("kernel", "level", "ns a step", "GFLOP/s", "peak", "share")
	for level := range simd.EachLevel {
		if level == simd.Go {
			continue
		}
		output(command(nil, "gcc", "-O2", "-march=native", "-mtune=generic", fmt.Sprint("-DBYTES=", level.VectorBytes()),
			"-o", b.path("peak"), "bench/peers/peak.c"))
		peak := 0.0
		for range 3 {
			peak = max(peak, must(strconv.ParseFloat(strings.TrimSpace(string(output(command(nil, b.path("peak"))))), 64)))
		}
		for _, c := range cases {
			seconds := stepSeconds(c.spec, c.p)
			row(c.name, level.String(), figure(seconds*1e9), figure(2e-9*c.work/seconds),
				figure(2e-9*peak), fmt.Sprintf("%.0f%%", 100*c.work/seconds/peak))
		}
	}
}

// crossover times the direct and the reduced kernel where the choice between them changes.
func (b *bench) crossover() {
	header("plant", "steps", "p", "direct, ns", "reduced, ns", "auto picks", "over the better")
	try := func(name string, a, inputs, k *linalg.Matrix, steps int, p float64) {
		times := map[mc.Kernel]float64{}
		for _, kernel := range []mc.Kernel{mc.Direct, mc.Reduced} {
			times[kernel] = stepSeconds(newSpec(a, inputs, k, steps, kernel), p)
		}
		spec := newSpec(a, inputs, k, steps, mc.Auto)
		spec.Scales = []float64{p}
		picked := must(mc.NewModel(spec)).Kernel()
		row(name, fmt.Sprint(steps), fmt.Sprint(p), figure(times[mc.Direct]*1e9), figure(times[mc.Reduced]*1e9), string(picked),
			fmt.Sprintf("%.2f", times[picked]/min(times[mc.Direct], times[mc.Reduced])))
	}
	for _, n := range []int{20, 60, 120, 240, 480} {
		a, inputs, k := densePlant(n, 1)
		for _, p := range []float64{0.03, 0.5} {
			try(fmt.Sprint("dense ", n), a, inputs, k, 100, p)
		}
	}
	for _, nodes := range []int{10, 25, 50, 100} {
		a, inputs, k := projected(must(plant.Grid(nodes, 1, 1.33)))
		try(fmt.Sprint("grid ", nodes), a, inputs, k, 100, 0.5)
	}
	a, inputs, k := densePlant(240, 1)
	try("dense 240", a, inputs, k, 1000, 0.5)
	a, inputs, k = projected(must(plant.Chain(20)))
	try("chain 20", a, inputs, k, 100, 0.8)
}

func (b *bench) growth() {
	header("sweep", "seconds", "× time", "MB", "× memory")
	var base measured
	for i, c := range [][2]string{
		{"the first case", firstCase},
		{"10 × the trajectories", firstCase + " --trajectories 1000000"},
		{"10 × the steps", firstCase + " --steps 1000"},
		{"10 × the entries of A (3,162 nodes), as many sensors", firstCase + " --n 3162 --p 0.00095"},
	} {
		run := b.sweep(c[1], nil, nil)
		if i == 0 {
			base = run
		}
		row(c[0], figure(run.seconds), figure(run.seconds/base.seconds), figure(run.megabytes), figure(run.megabytes/base.megabytes))
	}
}

func (b *bench) limits() {
	header("sweep", "seconds", "MB", "kernel")
	for _, flags := range []string{
		"--n 1000", "--plant converter --p 0.85 --trajectories 10000000 --splitting=false",
		"--plant chain --n 50000 --method projection --trajectories 64",
		"--n 1000 --p 0.01 --trajectories 64 --steps 100000 --record-every 100 --noise 1 --noise-into inputs",
	} {
		run := b.sweep(flags, nil, nil)
		row("`"+flags+"`", figure(run.seconds), figure(run.megabytes), run.Kernel)
	}
	fmt.Println()
	header("design", "seconds")
	for _, flags := range []string{"--n 1000", "--n 1000 --method optimal", "--n 1000 --method optimal --adaptive",
		"--plant chain --n 50", "--plant chain --n 50 --method optimal"} {
		row("`"+flags+"`", figure(b.design(flags).seconds))
	}
}
