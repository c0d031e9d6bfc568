//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"log/slog"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
)

// crowdVariable holds a crowd as JSON, and makes this program play its workers.
const crowdVariable = "FEWSTATES_BENCH_CROWD"

// crowd is a load on the queue. Its workers sleep through each batch, in a process of their own.
type crowd struct {
	URL                  string
	Connections, Threads int
	// InFlight is the number of tasks kept on the queue, and Batch about how long each takes.
	InFlight int
	Batch    time.Duration
	// With ModelBytes, every task fetches a model that large.
	ModelBytes int
}

const crowdResultBytes = 100_000

// crowds measures what the dispatcher and the embedded broker, and nothing else, spend on many workers.
func (b *bench) crowds() {
	header("connections × threads", "threads busy", "batch, s", "model fetched a task, MB",
		"results/s", "coordinator's cores in use", "its time a result, ms")
	for _, c := range []crowd{
		{Connections: 1000, Threads: 1},
		{Connections: 1000, Threads: 1, InFlight: 500, Batch: 2 * time.Second},
		{Connections: 1000, Threads: 1, InFlight: 2000, Batch: 2 * time.Second},
		{Connections: 250, Threads: 40},
		{Connections: 250, Threads: 40, InFlight: 16000, Batch: 20 * time.Second},
		{Connections: 250, Threads: 40, InFlight: 16000, Batch: 5 * time.Second},
		{Connections: 100, Threads: 1, InFlight: 200, Batch: 2 * time.Second, ModelBytes: 3e6},
	} {
		results, cores := c.measure(b.path("broker"))
		each := ""
		if results > 0 {
			each = figure(1e3 * cores / results)
		}
		row(fmt.Sprint(c.Connections, " × ", c.Threads), fmt.Sprint(min(c.InFlight, c.Connections*c.Threads)), figure(c.Batch.Seconds()),
			figure(float64(c.ModelBytes)/1e6), figure(results), figure(cores), each)
	}
}

// measure returns the results a second, and the cores that this process uses, once every thread has joined.
func (c crowd) measure(dir string) (results, cores float64) {
	const settling, measured = 5 * time.Second, 10 * time.Second
	warnings := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	server := must(queue.StartServer(dir, "127.0.0.1:0", queue.Access{}, warnings))
	defer server.Close()
	conn := must(server.Connect())
	defer conn.Close()
	dispatcher := queue.NewDispatcher(conn, dir)
	workload := dispatcher.Open(make([]byte, c.ModelBytes))
	defer workload.Close()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	running.Go(func() { check(dispatcher.Run(ctx)) })

	c.URL = server.URL()
	workers := command([]string{crowdVariable + "=" + string(must(json.Marshal(c)))}, must(os.Executable()))
	workers.Stderr = os.Stderr
	stop := must(workers.StdinPipe())
	check(workers.Start())
	defer func() {
		check(stop.Close())
		check(workers.Wait())
	}()
	for deadline := time.Now().Add(time.Minute); dispatcher.Slots() < c.Connections*c.Threads; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			log.Panicf("only %d threads joined", dispatcher.Slots())
		}
	}

	var done atomic.Int64
	running.Go(func() { c.keepInFlight(ctx, workload, &done) })
	time.Sleep(c.Batch + settling)
	began, doneBefore, spentBefore := time.Now(), done.Load(), processorSeconds()
	time.Sleep(measured)
	seconds := time.Since(began).Seconds()
	return float64(done.Load()-doneBefore) / seconds, (processorSeconds() - spentBefore) / seconds
}

func (c crowd) keepInFlight(ctx context.Context, workload *queue.Workload, done *atomic.Int64) {
	for id := range c.InFlight {
		workload.Submit(queue.Task{ID: id})
	}
	for {
		select {
		case <-ctx.Done():
			return
		case outcome := <-workload.Outcomes():
			if len(outcome.Payload) != crowdResultBytes {
				log.Panicf("a result has %d bytes: %s", len(outcome.Payload), outcome.Failure)
			}
			done.Add(1)
			workload.Submit(queue.Task{ID: outcome.ID})
		}
	}
}

func processorSeconds() float64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// playCrowd serves until its input is closed.
func playCrowd(settings string) {
	var c crowd
	check(json.Unmarshal([]byte(settings), &c))
	ctx, quiet, result := context.Background(), slog.New(slog.DiscardHandler), make([]byte, crowdResultBytes)
	for range c.Connections {
		feed := must(queue.NewFeed(must(queue.Connect(ctx, queue.Access{URL: c.URL}, quiet)), quiet, func() {}))
		for range c.Threads {
			go func() {
				for {
					if delivery := must(feed.Next(ctx)); c.answer(delivery, result) != nil {
						delivery.HandBack()
					}
				}
			}()
		}
	}
	must(io.Copy(io.Discard, os.Stdin))
}

func (c crowd) answer(delivery *queue.Delivery, result []byte) error {
	if _, err := delivery.Blob(); err != nil {
		return err
	}
	await.Sleep(delivery.Context(), c.Batch/2+rand.N(c.Batch))
	return delivery.Complete(result)
}
