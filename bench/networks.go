//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fewstates/fewstates/pkg/store"
)

// madeUpCase writes a MATPOWER case with a machine at every other bus of a ring that has random chords.
func (b *bench) madeUpCase(machines int) string {
	const leastReactance, mostReactance, leastRating, mostRating = 0.01, 0.1, 100, 1000
	r, buses := rand.New(rand.NewPCG(1, 1)), 2*machines
	var bus, gen, branch strings.Builder
	connect := func(from, to int) {
		x := leastReactance + (mostReactance-leastReactance)*r.Float64()
		fmt.Fprintf(&branch, "%d %d 0 %.4f 0 0 0 0 0 0 1;\n", from+1, to%buses+1, x)
	}
	for i := range buses {
		fmt.Fprintf(&bus, "%d 1;\n", i+1)
		connect(i, i+1)
		if i%2 == 0 {
			connect(i, i+1+r.IntN(buses-1))
			fmt.Fprintf(&gen, "%d 0 0 0 0 1 100 1 %d;\n", i+1, leastRating+r.IntN(mostRating-leastRating))
		}
	}
	path := b.path(fmt.Sprint("ring", machines, ".m"))
	const format = "mpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [\n%s];\nmpc.gen = [\n%s];\nmpc.branch = " +
		"[\n%s];\n"
	text := fmt.Sprintf(format, &bus, &gen, &branch)
	check(os.WriteFile(path, []byte(text), 0o600))
	return path
}

// design times one, which leaves no run.
func (b *bench) design(flags string) measured {
	cmd, began := command(nil, b.path("coordinator"), append([]string{"design"}, strings.Fields(flags)...)...), time.Now()
	check(cmd.Start())
	megabytes := watchMemory(cmd.Process.Pid)
	check(cmd.Wait())
	return measured{usage: usage{seconds: time.Since(began).Seconds(), cpuSeconds: spent(cmd.ProcessState), megabytes: megabytes()}}
}

// networks times plants with many inputs, each beside the design of its own LQR gain.
func (b *bench) networks() {
	header("plant", "command", "seconds", "× its lqr design", "cores in use", "MB")
	compare := func(path string, commands ...string) {
		base := b.design("--plant " + path)
		show := func(line string, m measured) {
			row(filepath.Base(path), "`"+line+"`", figure(m.seconds), figure(m.seconds/base.seconds),
				figure(m.cpuSeconds/m.seconds), figure(m.megabytes))
		}
		show("design", base)
		for _, line := range commands {
			name, flags, _ := strings.Cut(line+" --plant "+path, " ")
			if name == "design" {
				show(line, b.design(flags))
				continue
			}
			run := b.sweep(flags, nil, nil)
			check(allExact(run.Run))
			show(line, run)
		}
	}
	if path := os.Getenv("FEWSTATES_CASE"); path != "" {
		compare(path, "sweep", "design --method optimal --rate 0.98", "design --method cost --p 0.2", "design --max-cost 2")
	}
	compare(b.madeUpCase(300), "design --method optimal --rate 0.98")
	compare(b.madeUpCase(550), "sweep --p 0.5")
}

// allExact refuses the time of a run that left part of its work out.
func allExact(run *store.Run) error {
	if len(run.Notices) > 0 {
		return fmt.Errorf("the run skipped part of its analysis: %s", run.Notices[0])
	}
	return nil
}
