package sweep_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
	"github.com/fewstates/fewstates/pkg/sweep"
)

// A study runs a sweep for each value of a setting, here the number of nodes in the grid.
func ExampleRunStudy() {
	dir, err := os.MkdirTemp("", "grids")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	study, err := sweep.RunStudy(context.Background(), sweep.Study{
		Varied: []store.Varied{{Name: "n", Kind: store.Whole, Values: []string{"10", "40"}}},
		Case: func(values []string) (sweep.Options, error) {
			nodes, err := strconv.Atoi(values[0])
			if err != nil {
				return sweep.Options{}, err
			}
			grid, err := plant.Grid(nodes, 1, 1.33)
			return sweep.Options{Plant: grid, Design: design.Options{Method: design.Projection}, Trajectories: 50}, err
		},
		Dir: dir,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range study.Cases {
		run, err := store.Open(study.CaseDir(c))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d states are stable above p = %.2f\n", c.Name, run.Design.States, *run.Design.PExact)
	}
	// Output:
	// n-10: 20 states are stable above p = 0.10
	// n-40: 80 states are stable above p = 0.03
}

// Any trajectory can be recomputed in full from its index, here the one that came nearest to breaking a requirement.
func ExampleReplay() {
	dir, err := os.MkdirTemp("", "converter")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	ctx := context.Background()
	result, err := sweep.Run(ctx, sweep.Options{
		Plant: plant.Converter(), Points: []float64{0.9}, X0: []float64{1, 1, 1}, Require: []string{"always norm < 100"}, Dir: dir,
	})
	if err != nil {
		log.Fatal(err)
	}
	for row, err := range result.Run.Requirements() {
		if err != nil {
			log.Fatal(err)
		}
		path, err := sweep.Replay(ctx, result.Run, int(row.Point), int(row.WorstTrajectory))
		if err != nil {
			log.Fatal(err)
		}
		peak := math.Pow(10, slices.Max(path.Log10Sq)/2)
		fmt.Printf("its first two steps read the states %v\n", path.Sampled[:2])
		fmt.Printf("its peak of %.1f leaves a margin of %.1f\n", peak, row.WorstMargin)
	}
	// Output:
	// its first two steps read the states [[] []]
	// its peak of 8.0 leaves a margin of 92.0
}
