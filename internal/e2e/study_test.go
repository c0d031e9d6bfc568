//go:build unix

package e2e

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/store"
)

// manyCases has twelve that run, with a precision and with splitting at some points, and twelve that cannot be designed.
const manyCases = "sweep --vary radius=1.33,0.5 --vary n=4,30 --vary plant-seed=1:3 --vary limit=none,1e3 --method projection " +
	"--p 0.1,0.9 --steps 12 --trajectories 900 --batch 100 --precision 0.1 --require=always[0:]norm<150 --out "

// filesIn counts them while they come and go.
func filesIn(dir string) (count int) {
	_ = filepath.WalkDir(dir, func(string, fs.DirEntry, error) error {
		count++
		return nil
	})
	return count
}

func TestAStudyAndItsWorkersAreKilledAtRandom(t *testing.T) {
	t.Parallel()
	const lives = 6
	want, out, r := t.TempDir(), t.TempDir(), rand.New(rand.NewPCG(3, 4))
	start(t, "coordinator", manyCases+want).ends(0)
	stride := filesIn(want) / (3 * lives)
	grows := func(p *process) {
		goal := filesIn(out) + 1 + r.IntN(stride)
		eventually(t, "more files", func() bool { return filesIn(out) >= goal || !p.running() })
	}
	killed := 0
	for range lives {
		s := sweep{start(t, "coordinator", manyCases+out+" --listen 127.0.0.1:0 --workers 0"), out}
		first := startWorker(t, s.listensAt())
		grows(s.process)
		first.kill()
		second := startWorker(t, s.listensAt())
		grows(s.process)
		s.kill()
		second.kill()
		if s.cmd.ProcessState.Exited() {
			break
		}
		killed++
	}
	if killed < lives/2 {
		t.Errorf("the study ended after only %d kills", killed)
	}
	start(t, "coordinator", manyCases+out).ends(0)
	for _, table := range []string{"cases.parquet", "summary.parquet", "requirements.parquet"} {
		if !bytes.Equal(kit.Must(os.ReadFile(filepath.Join(out, table))), kit.Must(os.ReadFile(filepath.Join(want, table)))) {
			t.Errorf("%s differs from an undisturbed study's", table)
		}
	}
	undisturbed, disturbed := kit.Must(store.OpenStudy(want)), kit.Must(store.OpenStudy(out))
	for _, c := range undisturbed.Cases {
		if c.Error == "" && runs.Digest(undisturbed.CaseDir(c)) != runs.Digest(disturbed.CaseDir(c)) {
			t.Errorf("%s differs from an undisturbed study's", c.Name)
		}
	}
}
