//go:build linux

package main

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/host/machine"
)

func main() {
	log.SetFlags(0)
	if settings := os.Getenv(crowdVariable); settings != "" {
		playCrowd(settings)
		return
	}
	dir, err := os.MkdirTemp("", "fewstates-bench-")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()
	b := &bench{dir: dir}
	output(command([]string{"CGO_ENABLED=0"}, "go", "build", "-o", dir, "./cmd/..."))
	fmt.Printf("%s, %d cores; %v\n", processor(), runtime.NumCPU(), machine.ThisBuild())

	ran := false
	for _, section := range []struct {
		name string
		run  func()
	}{
		{"peers", b.peers}, {"workers", b.workers}, {"overhead", b.overhead}, {"gather", b.gather}, {"crowds", b.crowds},
		{"studies", b.studies}, {"requirements", b.requirements},
		{"kernels", b.kernels}, {"growth", b.growth}, {"crossover", b.crossover}, {"limits", b.limits}, {"networks", b.networks},
		{"release", b.release},
	} {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], section.name) {
			fmt.Printf("\n## %s\n\n", section.name)
			section.run()
			ran = true
		}
	}
	if !ran {
		log.Panicf("no section is called %q", os.Args[1:])
	}
}

// check panics rather than exits, so that deferred calls stop the processes and remove the files.
func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func processor() string {
	for line := range strings.Lines(string(must(os.ReadFile("/proc/cpuinfo")))) {
		if key, name, _ := strings.Cut(line, ":"); strings.HasPrefix(key, "model name") {
			return strings.TrimSpace(name)
		}
	}
	return runtime.GOARCH
}

func header(names ...string) {
	row(names...)
	fmt.Println(strings.Repeat("|---", len(names)) + "|")
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// figure gives three significant digits, without an exponent.
func figure(v float64) string {
	switch {
	case v >= 1e6:
		return figure(v/1e6) + " M"
	case v >= 100:
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
