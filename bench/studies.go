//go:build linux

package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/mc"
)

// studies compares one with the shell loop that it replaces, and times a run of many small points.
func (b *bench) studies() {
	header("20 grids of 50 to 1,000 nodes", "seconds", "× as fast as the loop", "cores in use", "MB of memory", "MB of disk",
		"coordinator's share of processor time")
	flags, loop := b.besideLoop("", "")
	helped := b.withWorkers(flags, 2)
	total := helped.cpuSeconds
	row("a study with two outside workers", figure(helped.seconds), figure(loop.seconds/helped.seconds), figure(total/helped.seconds),
		figure(helped.megabytes), figure(helped.diskMegabytes), fmt.Sprintf("%.1f%%", 100*(total-helped.workerSeconds)/total))
	b.besideLoop(", with no splitting", unsplit)

	fmt.Println()
	header("sweep", "seconds", "MB of memory", "files")
	for _, flags := range []string{"--plant converter --p 0.5:1:10000 --trajectories 10",
		"--plant converter --p 0.85 --trajectories 100000 --splitting=false"} {
		run := b.sweep(flags, nil, nil)
		row("`"+flags+"`", figure(run.seconds), figure(run.megabytes), fmt.Sprint(run.files))
	}
}

// besideLoop prints a row for a loop of sweeps and one for the same study, each with more flags. It returns the study's
// flags.
func (b *bench) besideLoop(label, more string) (flags string, loop usage) {
	sizes, methods := []string{"50", "100", "200", "500", "1000"}, []string{"lmi", "projection"}
	const draws = 2
	for _, n := range sizes {
		for draw := 1; draw <= draws; draw++ {
			for _, method := range methods {
				run := b.sweep(fmt.Sprintf("--n %s --plant-seed %d --method %s", n, draw, method)+more, nil, nil)
				loop.seconds += run.seconds
				loop.cpuSeconds += run.cpuSeconds
				loop.megabytes = max(loop.megabytes, run.megabytes)
				loop.diskMegabytes += run.diskMegabytes
			}
		}
	}
	flags = fmt.Sprintf("--vary n=%s --vary plant-seed=1:%d --vary method=%s", strings.Join(sizes, ","), draws,
		strings.Join(methods, ",")) + more
	beside := func(name string, took usage) {
		row(name+label, figure(took.seconds), figure(loop.seconds/took.seconds), figure(took.cpuSeconds/took.seconds),
			figure(took.megabytes), figure(took.diskMegabytes), "")
	}
	beside("a loop of sweeps", loop)
	beside("a study", b.coordinate(flags, nil, nil))
	return flags, loop
}

// requirements times the first case's kernel with and without a limit and two requirements, in turn.
func (b *bench) requirements() {
	const p, rounds = 0.003, 7
	plain := specOf(b.sweep(firstCase, nil, nil).Run)
	// A limit of twice the largest input under full sensing is often reached, and lets some trajectories run away.
	limit := 2 * must(must(mc.NewModel(plain)).Run(context.Background(), mc.Batch{Scale: 1, Count: 1})).InputPeak[0]
	watched := plain
	watched.Limits = []float64{limit}
	watched.Requirements = []mc.Requirement{
		{To: plain.Steps, Quantity: mc.Norm, Bound: 10 * linalg.Norm(plain.X0)}, {To: plain.Steps, Quantity: mc.LargestInput, Bound: limit},
	}
	var without, with []float64
	for range rounds {
		without, with = append(without, stepSeconds(plain, p)), append(with, stepSeconds(watched, p))
	}
	header("the first case, on one thread", "ns a step", "× time")
	row("as it is", figure(1e9*median(without)), "1")
	row("with a limit, and requirements on norm and max\\|u\\|", figure(1e9*median(with)), figure(median(with)/median(without)))
}

// sizeOf returns the files under a directory, and their megabytes.
func sizeOf(dir string) (files int, megabytes float64) {
	check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files++
			megabytes += float64(must(os.Stat(path)).Size()) / 1e6
		}
		return err
	}))
	return files, megabytes
}
