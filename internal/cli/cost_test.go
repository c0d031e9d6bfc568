package cli

import (
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestBadCostsAndNoiseGetOneLine(t *testing.T) {
	workIn(t, map[string]string{"lopsided.txt": "1 2 0\n0 1 0\n0 0 1\n", "singular.txt": "1 1\n1 1\n"})
	for flags, says := range map[string]string{
		"design --Q lopsided.txt":                    "not symmetric",
		"design --R singular.txt":                    "not positive definite",
		"design --noise -1":                          "--noise",
		"design --sensor-noise -1":                   "--sensor-noise",
		"design --noise-into inputs":                 "add --noise",
		"design --noise 1 --noise-into singular.txt": "a row for each of the 3 states",
		"design --noise 1 --noise-into input":        "states, inputs",
		"design --max-cost 0.5":                      "no gain costs less",
		"design --max-cost 2 --p 0.5":                "takes no --p",
		"design --max-cost 2 --method lmi":           "no other method",
		"design --method cost":                       "--p, or --max-cost",
		"design --method cost --p 0.3":               "0.57266",
		"sweep --method cost --p 0.3,0.9":            "0.57266",
		"sweep --max-cost 2 --adaptive --scale 1":    "use --p",
		"sweep --x0 zero":                            "needs --noise",
		"sweep --record-every 0":                     "--record-every",
	} {
		t.Run(flags, func(t *testing.T) { refused(t, call(Coordinator, flags+" --plant converter"), says) })
	}
}

func TestNoiseThroughAFileIsNoiseThroughThatMatrix(t *testing.T) {
	// For x⁺ = 2x + u + 3w with Q = R = 1, the Riccati equation gives 2 + √5.
	const riccati = 4.23606797749979
	workIn(t, map[string]string{"plant.json": `{"A": [[2]], "B": [[1]]}`, "G.txt": "3\n"})
	s := summaryOf(t, "--plant plant.json --method lqr --noise 0.5 --noise-into G.txt")
	kit.Near(t, "cost", *s.CostLQR, 1.5*1.5*riccati, 1e-9)
}
