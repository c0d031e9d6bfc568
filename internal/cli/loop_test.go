package cli

import (
	"slices"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestEachLawsGrowthIsTheReferenceValue(t *testing.T) {
	workIn(t, nil)
	for law, want := range map[string]float64{"": 0.94262664, "--sensing budget": 0.93484500, "--group 2": 1.29239446} {
		row := kit.Collect(sweepTo(t, t.TempDir(), "--plant chain --method projection --p 0.7 --trajectories 20 --steps 5 "+law).Summary())[0]
		kit.Near(t, "the growth with "+law, *row.ExactGrowth, want, 1e-7)
		if (row.Bound != nil) != (law == "") {
			t.Errorf("with %q the bound is %v", law, row.Bound)
		}
	}
}

func TestABudgetReadsWholeSlotsOfGroups(t *testing.T) {
	workIn(t, map[string]string{"groups.txt": "7 3 7 3 9 9\n"})
	run := sweepTo(t, "run", "--plant chain --n 3 --sensing budget --group groups.txt --p 0.01,0.6,0.7 --trajectories 20 --steps 5")
	rows := kit.Collect(run.Summary())
	if len(rows) != 2 || rows[0].P != 1.0/3 || rows[1].P != 2.0/3 || rows[1].MeanSensors != 2 || rows[1].ExpectedSensors != 2 {
		t.Errorf("got %+v", rows)
	}
}

func TestLimitsFollowTheInputsNames(t *testing.T) {
	workIn(t, map[string]string{
		"plant.json": `{"A": [[1.1, 0], [0, 1.2]], "B": [[1, 0], [0, 1]], "InputName": ["left", "right"]}`, "limits.csv": "right,left\n2,5\n",
	})
	if run := sweepTo(t, "run", "--plant plant.json --limit limits.csv --p 1 --trajectories 2 --steps 2"); !slices.Equal(run.Settings.Limit, []float64{5, 2}) {
		t.Errorf("the limits are %v", run.Settings.Limit)
	}
	if o := succeed(t, "sweep --out run --plant plant.json --limit 5,2 --p 1 --trajectories 2 --steps 2"); !strings.Contains(o.stderr, "already complete") {
		t.Errorf("a list of the same limits gives %+v", o)
	}
}

func TestALoopWithoutMeaningIsRefusedByName(t *testing.T) {
	workIn(t, map[string]string{"half.txt": "0 0.5 1\n", "three.txt": "1 2 3\n", "zero.txt": "1 0\n"})
	for line, says := range map[string]string{
		"sweep --sensing budget --persistence 0.5": "--sensing is budget, which chooses the sensors at every step, and --persistence",
		"sweep --sensing budget --adaptive":        "--adaptive gives each its own",
		"sweep --persistence 1":                    "--persistence is 1",
		"sweep --group 2":                          "does not divide the 3 states",
		"sweep --group half.txt":                   "0.5 for state 1",
		"sweep --limit 1,2,3":                      "3 values for 2 inputs",
		"sweep --limit 0":                          "--limit has",
		"sweep --limit three.txt":                  "B is 3×2",
		"sweep --limit zero.txt":                   "--limit is 0 for input 1",
		"sweep --require always":                   `--require "always": at its end`,
		"sweep --precision 1":                      "--precision is 1",
		"sweep --rows some":                        "all, none or a number",
		"sweep --rows none --keep-paths":           "--keep-paths stores paths in the rows",
		"design --limit 1":                         "pass it to sweep",
		"design --persistence 0.5":                 "pass it to sweep",
	} {
		refused(t, call(Coordinator, line+" --plant converter"), says)
	}
}

func TestPathsThatMayRunAwayAfterTheHorizonAreSpokenOf(t *testing.T) {
	workIn(t, map[string]string{
		"plant.json": `{"A": [[1.02, 0.1, 0, 0], [0, 0.98, 0.05, 0], [0, 0, 1.01, 0.1], [0.02, 0, 0, 0.95]], "B": [[0, 0], [0.1, 0], [0, 0.01], [0, 0.1]]}`,
		"x0.txt":     "1 0 -1 0.5\n",
	})
	const flags, warning = "--plant plant.json --method lqr --x0 x0.txt --noise 0.02 --limit 1.5,1 --splitting=false ", "may run away later"
	early := succeed(t, "sweep --out early "+flags+"--p 0.3")
	if said := strings.Join(strings.Fields(early.stdout), " "); !strings.Contains(said, "level for 100 steps, and none ran away") || !strings.Contains(said, warning) ||
		!strings.Contains(early.stderr, "may grow after these 100 steps") {
		t.Errorf("got %+v", early)
	}
	if late := kit.Collect(sweepTo(t, "late", flags+"--p 0.3 --steps 400").Summary())[0]; *late.RunawayShare == 0 {
		t.Errorf("none does run away later: %+v", late)
	}
	if calm := succeed(t, "sweep --out calm "+flags+"--p 1"); strings.Contains(calm.stdout+calm.stderr, "still clipped") {
		t.Errorf("got %+v", calm)
	}
}
