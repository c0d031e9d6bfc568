package mc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Batches may run anywhere, and their statistics merge.
func Example() {
	converter := plant.Converter()
	d, err := design.Solve(converter, design.Options{Method: design.Projection})
	if err != nil {
		log.Fatal(err)
	}
	model, err := mc.NewModel(mc.Spec{A: converter.A, B: converter.B, K: d.K, X0: []float64{1, 1, 1}, Steps: 50, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	var all mc.Stats
	for first := 0; first < 100_000; first += 25_000 {
		result, err := model.Run(context.Background(), mc.Batch{Scale: 0.85, First: first, Count: 25_000})
		if err != nil {
			log.Fatal(err)
		}
		if err := all.Merge(result.Stats); err != nil {
			log.Fatal(err)
		}
	}
	growth, _ := all.PathGrowth()
	fmt.Printf("%d trajectories; E‖x(1)‖² ≈ %.1f; a typical path shrinks by %.2f a step\n", all.Count(), all.MeanSquare(1).Mean, growth)
	fmt.Println("the mean at step 50 rests on under ten paths:", all.MeanSquare(50).EffectiveSize < 10)
	// Output:
	// 100000 trajectories; E‖x(1)‖² ≈ 0.7; a typical path shrinks by 0.21 a step
	// the mean at step 50 rests on under ten paths: true
}
