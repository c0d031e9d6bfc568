//go:build linux

package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"log/slog"
	"os"
	"regexp"
	"runtime/pprof"
	"strings"
	"sync"

	"github.com/fewstates/fewstates/internal/cli"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// workers compares the speed-up from a second worker process with the bare kernel's from a second thread.
func (b *bench) workers() {
	const trajectories = 1_000_000
	var outside, inside [2][]float64
	for range 3 {
		for count := 1; count <= 2; count++ {
			run := b.sweep(fmt.Sprint("--n 1000 --p 0.003 --splitting=false --trajectories ", trajectories), nil, func(url string) func() {
				stop := b.startWorkers(url, count)
				return func() { stop() }
			})
			outside[count-1] = append(outside[count-1], run.Timings.Rollout)
			inside[count-1] = append(inside[count-1], bare(must(mc.NewModel(specOf(run.Run))), 0.003, trajectories, count))
		}
	}
	speedUp := func(times [2][]float64) float64 { return median(times[0]) / median(times[1]) }
	header("", "one, s", "two, s", "speed-up")
	row("one-thread worker processes", figure(median(outside[0])), figure(median(outside[1])), figure(speedUp(outside)))
	row("threads on the bare kernel", figure(median(inside[0])), figure(median(inside[1])), figure(speedUp(inside)))
	row("ratio", "", "", figure(speedUp(outside)/speedUp(inside)))
}

// startWorkers returns a function that stops them, and gives the processor time that they took.
func (b *bench) startWorkers(url string, count int) (stop func() float64) {
	var processes []*os.Process
	for range count {
		cmd := command([]string{"GOMAXPROCS=1"}, b.path("worker"), "--nats", url, "--threads", "1")
		check(cmd.Start())
		processes = append(processes, cmd.Process)
	}
	return func() (seconds float64) {
		for _, p := range processes {
			check(p.Kill())
			seconds += spent(must(p.Wait()))
		}
		return seconds
	}
}

// overhead profiles the first case in this process, and sorts the samples by what is on their stacks.
func (b *bench) overhead() {
	profile := must(os.Create(b.path("cpu.prof")))
	check(pprof.StartCPUProfile(profile))
	for i := range 5 {
		args := append([]string{"sweep", "--nats=", "--out", b.path(fmt.Sprint("profiled", i))}, strings.Fields(firstCase)...)
		if status := cli.Coordinator(context.Background(), io.Discard, io.Discard, args); status != 0 {
			log.Panicf("the sweep ended with status %d", status)
		}
	}
	pprof.StopCPUProfile()
	check(profile.Close())
	header("part of the first case", "share of processor time")
	for _, part := range [][2]string{
		{"rollouts and their statistics", `mc\.\(\*Model\)\.Run`},
		{"queue, gather and storage", `nats|internal/queue|pkg/store|gatherer|arshalBinary`},
		{"report", `internal/report`},
		{"garbage collection", `gcBgMarkWorker|bgsweep|bgscavenge`},
	} {
		text := output(command(nil, "go", "tool", "pprof", "-top", "-nodefraction=0", "-focus="+part[1], profile.Name()))
		row(part[0], string(regexp.MustCompile(`accounting for \S+, (\S+%) of`).FindSubmatch(text)[1]))
	}
}

// gather floods a coordinator from 64 connections that answer each task with a ready-made result.
func (b *bench) gather() {
	first := b.sweep(firstCase, nil, nil)
	spec := specOf(first.Run)
	header("p", "--rows", "--batch", "result, kB", "results/s", "trajectories/s", "cores fed", "coordinator's cores in use")
	for _, c := range []struct {
		p       float64
		rows    string
		grown   bool
		batches int
	}{{0.003, "all", false, 1000}, {0.003, "all", true, 300}, {0.003, "100", true, 2000}, {0.003, "none", true,
		2000}, {0.5, "all", true, 2000}} {
		spec.Rows = store.Settings{Rows: strings.TrimPrefix(c.rows, "all")}.KeptRows()
		model := must(mc.NewModel(spec))
		size, large := model.BatchSizes(c.p)
		if c.grown {
			size = large
		}
		batches := min(c.batches, mc.MaxTrajectories/size)
		payload := must(must(model.Run(context.Background(), mc.Batch{Scale: c.p, Count: size})).MarshalBinary())
		perBatch := stepSeconds(spec, c.p) * float64(first.Settings.Steps*size)
		flags := fmt.Sprintf("--n 1000 --splitting=false --p %v --rows %s --batch %d --trajectories %d", c.p, c.rows, size, size*batches)
		run := b.sweep(flags, nil, func(url string) func() { return flood(url, payload) })
		rate := float64(batches) / run.Timings.Rollout
		row(fmt.Sprint(c.p), c.rows, fmt.Sprint(size), figure(float64(len(payload))/1e3),
			figure(rate), figure(rate*float64(size)), figure(rate*perBatch), figure(run.cpuSeconds/run.seconds))
	}
}

func flood(url string, payload []byte) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	quiet := slog.New(slog.DiscardHandler)
	for range 64 {
		conn := must(queue.Connect(ctx, queue.Access{URL: url}, quiet))
		feed := must(queue.NewFeed(conn, quiet, func() {}))
		running.Go(func() {
			defer conn.Close()
			for delivery, err := feed.Next(ctx); err == nil; delivery, err = feed.Next(ctx) {
				if delivery.Complete(payload) != nil {
					delivery.HandBack()
				}
			}
		})
	}
	return func() {
		cancel()
		running.Wait()
	}
}
