//go:build linux

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fewstates/fewstates/pkg/store"
)

type bench struct{ dir string }

// firstCase is the study that several sections take apart.
const firstCase = "--n 1000 --p 0.003 --trajectories 100000 --splitting=false"

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// command drops the settings that would steer a broker or a BLAS from outside.
func command(env []string, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(e string) bool {
		return strings.HasPrefix(e, "NATS_") || strings.HasPrefix(e, "OPENBLAS_")
	}), env...)
	return cmd
}

func output(cmd *exec.Cmd) []byte {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		log.Panicf("%v: %v\n%s", cmd.Args, err, &stderr)
	}
	return out
}

// usage is what a coordinator process took from its start to its exit, and what it left.
type usage struct {
	seconds, cpuSeconds, megabytes, diskMegabytes float64
	files                                         int
	workerSeconds                                 float64 // the part of cpuSeconds that outside workers took
}

type measured struct {
	*store.Run
	usage
}

func (m measured) steps() float64 {
	return float64(len(m.Points) * m.Settings.Trajectories * m.Settings.Steps)
}

func (b *bench) sweep(flags string, env []string, join func(url string) (stop func())) measured {
	took := b.coordinate(flags, env, join)
	return measured{must(store.Open(b.path("run"))), took}
}

// coordinate runs a sweep or a study from nothing. If join is not nil, it is given the broker's URL, and returns how to
// stop what it started.
func (b *bench) coordinate(flags string, env []string, join func(url string) (stop func())) usage {
	out := b.path("run")
	check(os.RemoveAll(out))
	if join != nil {
		flags += " --listen 127.0.0.1:0 --workers 0"
	}
	cmd := command(env, b.path("coordinator"), append([]string{"sweep", "--out", out}, strings.Fields(flags)...)...)
	stderr := bufio.NewReader(must(cmd.StderrPipe()))
	began := time.Now()
	check(cmd.Start())
	defer func() { _ = cmd.Process.Kill() }()
	if join != nil {
		defer join(brokerURL(stderr))()
	}
	peak := watchMemory(cmd.Process.Pid)
	notices := must(io.ReadAll(stderr))
	megabytes := peak()
	if err := cmd.Wait(); err != nil {
		log.Panicf("sweep %s: %v\n%s", flags, err, notices)
	}
	took := usage{seconds: time.Since(began).Seconds(), cpuSeconds: spent(cmd.ProcessState), megabytes: megabytes}
	took.files, took.diskMegabytes = sizeOf(out)
	return took
}

// spent returns the processor seconds of a process that has ended.
func spent(state *os.ProcessState) float64 {
	return (state.UserTime() + state.SystemTime()).Seconds()
}

// brokerURL reads on to the line that gives it, since a notice may come first.
func brokerURL(stderr *bufio.Reader) string {
	const scheme = "nats://"
	for {
		if _, address, found := strings.Cut(must(stderr.ReadString('\n')), scheme); found {
			return scheme + strings.TrimSpace(address)
		}
	}
}

// watchMemory follows a process's peak resident size. Rusage would count this process's too, from before the exec.
func watchMemory(pid int) (megabytes func() float64) {
	stop, result := make(chan struct{}), make(chan float64)
	go func() {
		for kilobytes := 0.0; ; {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // The line is gone once it exits.
			if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
				kilobytes = must(strconv.ParseFloat(strings.Fields(rest)[0], 64))
			}
			select {
			case <-stop:
				result <- kilobytes * 1024 / 1e6
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	}()
	return func() float64 {
		close(stop)
		return <-result
	}
}

// typical returns the median of three sweeps.
func (b *bench) typical(flags string) measured {
	runs := []measured{b.sweep(flags, nil, nil), b.sweep(flags, nil, nil), b.sweep(flags, nil, nil)}
	slices.SortFunc(runs, func(x, y measured) int { return cmp.Compare(x.seconds, y.seconds) })
	return runs[1]
}
