package cli

import (
	"strings"
	"testing"
)

func TestWhatDesignPrints(t *testing.T) {
	workIn(t, map[string]string{
		"tank.json": `{"A": [[1.1, 0.3], [0.1, 0.7]], "B": [[0.2], [1]], "Ts": 0.5, "StateName": ["level", "flow\u001b[2J"], "InputName": ["valve"]}`,
	})
	for flags, wanted := range map[string][]string{
		"--plant tank.json":                             {"discrete, with a period of 0.5 s", "level", "\nvalve ", "--export FILE"},
		"--plant tank.json --export k.mat":              {"k.mat has it in full"},
		"--plant tank.json --adaptive":                  {"\nlevel ", "for the design with one p for all"},
		"--plant tank.json --method lqr --effort 1e-12": {"is not known", "not computed"},
		"--n 100 --adaptive":                            {"1×200 and too large to print", "--json lists all"},
		"--n 10,20":                                     {"a_n", "Over 2 cases", "The most is for case n = 20."},
	} {
		printed := succeed(t, "design "+flags).stdout
		for _, want := range wanted {
			if !strings.Contains(printed, want) || strings.Contains(printed, "\x1b") {
				t.Errorf("%s: want %q and no escape in\n%s", flags, want, printed)
			}
		}
	}
	o := succeed(t, "design --plant tank.json --dt 0.1")
	if !strings.Contains(o.stderr, "warning: ") || !strings.Contains(o.stdout, "sampled every 0.1 s") {
		t.Errorf("a discrete plant that is sampled again gives %+v", o)
	}
}
