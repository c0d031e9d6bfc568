package design_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func ExampleSolve() {
	for _, method := range []design.Method{design.Projection, design.LMI, design.Optimal} {
		d, err := design.Solve(plant.Converter(), design.Options{Method: method})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: p* = %.3f\n", method, *d.PStar)
	}
	// Output:
	// projection: p* = 0.802
	// lmi: p* = 0.752
	// optimal: p* = 0.573
}

// With x⁺ = 2x + u and u = −2x/p when x is read, E[x²] changes by 4(1−p)/p a step.
func ExampleDesign_Growth() {
	scalar := &plant.Plant{A: mat.NewDense(1, 1, []float64{2}), B: mat.NewDense(1, 1, []float64{1})}
	d, err := design.Solve(scalar, design.Options{Gain: mat.NewDense(1, 1, []float64{-2})})
	if err != nil {
		log.Fatal(err)
	}
	growth, err := d.Growth(d.Uniform(0.9))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("threshold %.2f, growth at p = 0.9: %.4f\n", *d.PExact, growth)
	// Output: threshold 0.80, growth at p = 0.9: 0.4444
}
