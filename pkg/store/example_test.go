package store_test

import (
	"fmt"
	"log"

	"github.com/fewstates/fewstates/pkg/store"
)

func Example() {
	run, err := store.Open("testdata/v1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, %s gain\n", run.Settings.Plant, run.Design.Method)
	for row, err := range run.Summary() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("p = %v: growth %.3f, %s\n", row.P, *row.ExactGrowth, row.Verdict)
	}
	// Output:
	// converter, projection gain
	// p = 0.78: growth 1.129, paths converge but the mean square diverges
	// p = 0.85: growth 0.706, certified by the theorem
}
