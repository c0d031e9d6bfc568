//go:build linux

package main

import (
	"fmt"
	"os"
)

// lastRelease is the commit that this checkout is timed beside.
const lastRelease = "800da7c"

// buildRelease returns a bench whose programs are those of the last release.
func (b *bench) buildRelease() *bench {
	released, archive := &bench{dir: b.path(lastRelease)}, b.path("release.tar")
	source := released.path("source")
	check(os.MkdirAll(source, 0o777))
	output(command(nil, "git", "archive", "-o", archive, lastRelease))
	output(command(nil, "tar", "-xf", archive, "-C", source))
	output(command([]string{"CGO_ENABLED=0"}, "go", "-C", source, "build", "-o", released.dir, "./cmd/..."))
	return released
}

// release times whole commands beside the last release's. The two take turns, so that a busy machine slows both.
func (b *bench) release() {
	const rounds = 5
	const study = "--vary n=50,200,500 --vary plant-seed=1:3 --method projection"
	released := b.buildRelease()
	header("sweep", "outside workers", "seconds", "× the time of "+lastRelease, "× its processor time", "× its memory")
	for _, c := range []struct {
		flags   string
		workers int
	}{
		{"--n 1000", 0},
		{firstCase, 0},
		{"--n 1000 --p 0.5 --trajectories 10000 --splitting=false", 0},
		{"--n 1000 --x0 random --splitting=false", 0},
		{"--plant converter --p 0.85 --trajectories 2000000 --splitting=false", 0},
		{"--plant chain --n 200 --method projection", 0},
		{"--plant chain --n 60 --method cost", 0},
		{"--plant chain --n 60 --method cost", 2},
		{study, 0},
		{study, 2},
	} {
		var seconds, times, processorTimes, memories []float64
		for range rounds {
			before, now := released.withWorkers(c.flags, c.workers), b.withWorkers(c.flags, c.workers)
			seconds, times = append(seconds, now.seconds), append(times, now.seconds/before.seconds)
			processorTimes = append(processorTimes, now.cpuSeconds/before.cpuSeconds)
			memories = append(memories, now.megabytes/before.megabytes)
		}
		row("`"+c.flags+"`", fmt.Sprint(c.workers), figure(median(seconds)), figure(median(times)),
			figure(median(processorTimes)), figure(median(memories)))
	}
}

// withWorkers runs a sweep on so many outside workers, or on its own threads if that is 0. Their processor time counts.
func (b *bench) withWorkers(flags string, workers int) usage {
	if workers == 0 {
		return b.coordinate(flags, nil, nil)
	}
	var workerSeconds float64
	took := b.coordinate(flags, nil, func(url string) func() {
		stop := b.startWorkers(url, workers)
		return func() { workerSeconds = stop() }
	})
	took.workerSeconds = workerSeconds
	took.cpuSeconds += workerSeconds
	return took
}
