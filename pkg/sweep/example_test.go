package sweep_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func Example() {
	dir, err := os.MkdirTemp("", "converter")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	result, err := sweep.Run(context.Background(), sweep.Options{
		Plant:  plant.Converter(),
		Points: []float64{0.3, 0.7, 0.9},
		Dir:    dir,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range result.Points {
		fmt.Printf("p = %v: %s\n", point.P, point.Verdict)
	}
	// Output:
	// p = 0.3: unstable
	// p = 0.7: paths converge but the mean square diverges
	// p = 0.9: certified by the theorem
}
