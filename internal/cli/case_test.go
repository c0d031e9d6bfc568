package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func workWithACase(t *testing.T) {
	text := kit.Must(os.ReadFile(filepath.Join(kit.Root(), "pkg", "plant", "testdata", "case6.m")))
	workIn(t, map[string]string{"case6.m": string(text), "p.json": `{"A": 2, "B": 1}`})
}

func TestACaseRecordsItsConstants(t *testing.T) {
	workWithACase(t)
	const line = "sweep --plant case6.m --method optimal --rate 0.98 --p 0.5 --trajectories 8 --steps 5 --out run "
	o := succeed(t, line+"--hz 60 --damping 0")
	run := kit.Must(store.Open("run"))
	if s := run.Settings; s.Hz != 60 || s.Inertia != 4 || s.Damping != 0 || s.DT != 0.02 || s.Method != "optimal" || run.Design.StateNames[1] != "omega_30" {
		t.Errorf("got %+v", run.Manifest)
	}
	if !strings.Contains(o.stderr, "f = 60 Hz") {
		t.Errorf("got %s", o.stderr)
	}
	refused(t, call(Coordinator, line+"--hz 60"), "--damping was 0")
}

func TestACasesFlagsAreForCases(t *testing.T) {
	workWithACase(t)
	for flags, says := range map[string]string{
		"--plant converter --hz 60":    "--hz applies only",
		"--plant p.json --damping 0":   "--damping applies only",
		"--plant case6.m --damping -1": "[0, ",
		"--plant case6.m --inertia 0":  "(0, ",
		"--plant case6.m --B p.json":   "MATPOWER case",
	} {
		refused(t, call(Coordinator, "design "+flags), says)
	}
}
