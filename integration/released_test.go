package integration

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/store"
)

// Every later build must take over the run directories of these commits, which wrote formats 1 and 3.
const firstRelease, thirdRelease = "65e7920", "800da7c"

// released is the folder that holds one commit's programs.
type released string

func mustRun(t *testing.T, cmd *exec.Cmd) (stdout, stderr string) {
	t.Helper()
	var out, complaints bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &complaints
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v: %v: %s", cmd.Args, err, &complaints)
	}
	return out.String(), complaints.String()
}

func buildReleased(t *testing.T, commit string) released {
	if exec.Command("git", "-C", kit.Root(), "cat-file", "-e", commit).Run() != nil {
		t.Skipf("needs commit %s of the repository's history", commit)
	}
	source, programs := t.TempDir(), t.TempDir()
	archive := filepath.Join(source, "source.tar")
	mustRun(t, exec.Command("git", "-C", kit.Root(), "archive", "-o", archive, commit))
	mustRun(t, exec.Command("tar", "-xf", archive, "-C", source))
	mustRun(t, exec.Command("go", "-C", source, "build", "-o", programs, "./cmd/..."))
	return released(programs)
}

func (r released) command(t *testing.T, program, line string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), filepath.Join(string(r), program), strings.Fields(line)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(e string) bool { return strings.HasPrefix(e, "NATS_") })
	return cmd
}

func (r released) coordinator(t *testing.T, line string) (stdout, stderr string) {
	t.Helper()
	return mustRun(t, r.command(t, "coordinator", line))
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !ok(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// interrupt stops a sweep into dir once it has stored something. Its only worker
// may send so few bytes that it cannot have finished, however fast it is.
func (r released) interrupt(t *testing.T, line, dir string, budget int64, signal os.Signal) {
	listen := func() net.Listener { return kit.Must(net.Listen("tcp", "127.0.0.1:0")) }
	relay, spare := listen(), listen()
	defer func() { _ = relay.Close() }()
	address := spare.Addr().String()
	kit.Must(0, spare.Close())
	sweep := r.command(t, "coordinator", line+" --out "+dir+" --workers 0 --listen "+address)
	worker := r.command(t, "worker", "--threads 1 --nats "+relay.Addr().String())
	kit.Must(0, sweep.Start())
	var broker net.Conn
	eventually(t, "the broker", func() bool {
		broker, _ = net.Dial("tcp", address)
		return broker != nil
	})
	defer func() { _ = broker.Close() }()
	kit.Must(0, worker.Start())
	client := kit.Must(relay.Accept())
	defer func() { _ = client.Close() }()
	go func() { _, _ = io.Copy(client, broker) }()
	kit.Must(io.CopyN(broker, client, budget))
	eventually(t, "a checkpoint", func() bool { return len(checkpoints(dir)) > 0 })
	kit.Must(0, sweep.Process.Signal(signal))
	kit.Must(0, worker.Process.Kill())
	_, _ = sweep.Wait(), worker.Wait() // Both were cut short.
	if run := kit.Must(store.Open(dir)); run.Complete {
		t.Fatal("the sweep finished")
	}
}

// checkpoints returns the statistics in each of a run's checkpoints. The list of part files that follows them depends on timing.
func checkpoints(dir string) map[string][2][]byte {
	found := map[string][2][]byte{}
	for _, pattern := range []string{"point-*.paths", "point-*.split"} {
		for _, path := range kit.Must(filepath.Glob(filepath.Join(dir, "journal", pattern))) {
			r := wire.Open(kit.Must(os.ReadFile(path)))
			r.Int() // the format's version
			found[filepath.Base(path)] = [2][]byte{r.Bytes(), r.Bytes()}
		}
	}
	return found
}

// storedTables gives each table's files, and the order of its rows.
var storedTables = map[string]string{
	"summary.parquet": "point", "curves.parquet": "point, step", "states.parquet": "point, step, state", "trajectories/*.parquet": "point, trajectory",
}

// analysedColumns come from the exact analysis, whose last digits a release may improve. All others are the same to the bit.
var analysedColumns = []string{"bound", "exact_growth", "log10_exact", "log10_bound", "exact_mean", "cost_exact", "cost_ratio"}

const analysedTolerance = 1e-7

// readColumns goes through DuckDB, which shares no code with either build.
func readColumns(db *sql.DB, dir, table string) map[string][]any {
	rows := kit.Must(db.Query(fmt.Sprintf("FROM read_parquet('%s/%s', union_by_name = true) ORDER BY %s", dir, table, storedTables[table])))
	names, columns := kit.Must(rows.Columns()), map[string][]any{}
	for rows.Next() {
		cells := make([]any, len(names))
		for j := range cells {
			cells[j] = new(any)
		}
		kit.Must(0, rows.Scan(cells...))
		for j, name := range names {
			columns[name] = append(columns[name], *cells[j].(*any))
		}
	}
	return kit.Must(columns, rows.Err())
}

func sameCell(column string, got, want any, tolerance float64) bool {
	a, isNumber := got.(float64)
	b, wantsNumber := want.(float64)
	if isNumber && wantsNumber && slices.Contains(analysedColumns, column) {
		return a == b || math.Abs(a-b) <= tolerance*max(1, math.Abs(b))
	}
	return reflect.DeepEqual(got, want) || tolerance > 0 && knowsMore(column, got, want)
}

// knowsMore reports whether a cell that was derived again differs only by an analysis that the released build lacked:
// the exact one under persistence, or that of the long run of paths. A verdict of stability never changes.
func knowsMore(column string, got, want any) bool {
	if column == "verdict" {
		return want != verdict.Certified && want != verdict.Stable && got != verdict.Certified
	}
	return want == nil && (column == "ms_stable" || column == "meets_rate" || slices.Contains(analysedColumns, column))
}

// sameRun requires every column and checkpoint of the released build's run, and allows more columns.
func sameRun(t *testing.T, db *sql.DB, got, want string, tolerance float64) {
	t.Helper()
	for table := range storedTables {
		ours, theirs := readColumns(db, got, table), readColumns(db, want, table)
		if len(theirs) == 0 {
			t.Errorf("%s/%s has no rows", want, table)
		}
		for name, column := range theirs {
			if len(ours[name]) != len(column) {
				t.Fatalf("%s/%s: %s has %d rows, not %d", got, table, name, len(ours[name]), len(column))
			}
			for i, cell := range column {
				if !sameCell(name, ours[name][i], cell, tolerance) {
					t.Errorf("%s/%s: %s is %v in row %d, not %v", got, table, name, ours[name][i], i, cell)
					break
				}
			}
		}
	}
	if theirs := checkpoints(want); len(theirs) == 0 || !reflect.DeepEqual(checkpoints(got), theirs) {
		t.Errorf("the checkpoints of %s are not those of %s", got, want)
	}
}

func current(t *testing.T, line string) string {
	t.Helper()
	return coordinator(t, strings.Fields(line)...)
}

func copyRun(to, from string) { kit.Must(0, os.CopyFS(to, os.DirFS(from))) }

// releasedKind is a sweep, and the points that extend it.
type releasedKind struct{ flags, more, kernel string }

var releasedKinds = map[string]releasedKind{
	"reduced":       {"--plant grid --n 30 --kernel reduced --p 0.03,0.5", ",1", "reduced"},
	"direct":        {"--plant chain --n 4 --method projection --keep-paths --p 0.04,0.8", ",0.9", "direct"},
	"random starts": {"--plant converter --x0 random --p 0.7,0.9", ",0.8", "direct"},
	"adaptive":      {"--plant grid --n 30 --kernel direct --adaptive --scale 0.2,1", ",3", "direct"},
	"observer":      {"--A A.txt --B B.txt --C C.txt --dt 0.1 --observer --p 0.6,0.9", ",0.75", "direct"},
	"splitting":     {"--plant converter --splitting --p default", ",0.815", "direct"},
	"a file":        {"--A A.txt --B B.txt --dt 0.1 --rate 0.95 --p 0.6,0.9", ",0.75", "direct"},
}

// laterKinds are those that the first release did not have.
var laterKinds = map[string]releasedKind{
	"deflated":     {"--plant grid --n 30 --kernel deflated --x0 random --noise 0.5 --p 0.05,0.5", ",1", "deflated"},
	"columns":      {"--plant chain --n 4 --method lqr --kernel columns --p 0.04,0.8", ",0.9", "columns"},
	"own gains":    {"--plant converter --method cost --noise 0.5 --sensor-noise 0.1 --p 0.85,0.9", "", "direct"},
	"a budget":     {"--plant chain --n 4 --method lqr --sensing budget --group 2 --p 0.5,0.75", ",1", "direct"},
	"outages":      {"--plant converter --method lqr --persistence 0.3 --noise 1 --record-every 4 --p 0.8,0.95", ",0.9", "direct"},
	"requirements": {"--plant chain --n 4 --method lqr --limit 9 --require always[2:]norm<40 --require eventuallymax|u|<1 --p 0.6,0.9", ",1", "direct"},
}

// workWithMatrices moves the test to a new directory that holds a continuous plant.
func workWithMatrices(t *testing.T) {
	t.Chdir(t.TempDir())
	for file, text := range map[string]string{"A.txt": "0 1 0\n2 -0.1 1\n0 0 -3\n", "B.txt": "0\n0\n3\n", "C.txt": "1 0 0\n"} {
		kit.Must(0, os.WriteFile(file, []byte(text), 0o600))
	}
}

func TestRunsOfTheFirstReleaseAreTakenOver(t *testing.T) {
	takeOverKinds(t, buildReleased(t, firstRelease), releasedKinds)
}

func TestRunsOfTheThirdReleaseAreTakenOver(t *testing.T) {
	old := buildReleased(t, thirdRelease)
	takeOverKinds(t, old, releasedKinds)
	takeOverKinds(t, old, laterKinds)
	t.Run("identities", func(t *testing.T) { keepIdentities(t, old) })
	t.Run("a study", func(t *testing.T) { takeOverStudy(t, old) })
}

// keepIdentities requires a new run to go to the directory that the released build picks, and that build to read it.
func keepIdentities(t *testing.T, old released) {
	workWithMatrices(t)
	for _, kinds := range []map[string]releasedKind{releasedKinds, laterKinds} {
		for name, kind := range kinds {
			line := "sweep --steps 12 --trajectories 100 " + kind.flags
			old.coordinator(t, line)
			theirs := kit.Must(filepath.Glob("runs/*"))
			kit.Must(0, os.RemoveAll("runs"))
			current(t, line)
			if ours := kit.Must(filepath.Glob("runs/*")); len(ours) != 1 || !slices.Equal(ours, theirs) {
				t.Fatalf("%s: the run goes to %v, and went to %v", name, ours, theirs)
			}
			sameReplay(t, old, theirs[0])
			kit.Must(0, os.RemoveAll("runs"))
		}
	}
}

func takeOverStudy(t *testing.T, old released) {
	t.Chdir(t.TempDir())
	const study = "sweep --steps 12 --method projection --p 0.1,0.5 --vary plant-seed=1:2 "
	const longer = study + "--trajectories 700 --vary n=10,20 --out "
	old.coordinator(t, study+"--trajectories 301 --vary n=10 --out theirs")
	copyRun("ours", "theirs")
	current(t, "report ours --json")
	current(t, longer+"ours")
	old.coordinator(t, longer+"theirs")
	db, ours, theirs := duckDB(t), kit.Must(store.OpenStudy("ours")), kit.Must(store.OpenStudy("theirs"))
	if len(ours.Cases) != 4 || !reflect.DeepEqual(ours.Cases, theirs.Cases) {
		t.Fatalf("the cases are %v, not %v", ours.Cases, theirs.Cases)
	}
	for _, c := range ours.Cases {
		sameRun(t, db, ours.CaseDir(c), theirs.CaseDir(c), analysedTolerance)
	}
}

func takeOverKinds(t *testing.T, old released, kinds map[string]releasedKind) {
	db := duckDB(t)
	for name, kind := range kinds {
		t.Run(name, func(t *testing.T) {
			workWithMatrices(t)
			t.Run("complete", func(t *testing.T) { takeOverComplete(t, old, db, kind) })
			t.Run("interrupted", func(t *testing.T) { takeOverInterrupted(t, old, db, kind) })
		})
	}
}

func sameReplay(t *testing.T, old released, dir string) {
	t.Helper()
	line := "replay " + dir + " --json --point 1 --trajectory 77"
	var got, want map[string]any
	printed, _ := old.coordinator(t, line)
	kit.Must(0, json.Unmarshal([]byte(printed), &want))
	kit.Must(0, json.Unmarshal([]byte(current(t, line)), &got))
	for key, value := range want {
		if !reflect.DeepEqual(got[key], value) {
			t.Errorf("replay's %s is %v, not %v", key, got[key], value)
		}
	}
}

func takeOverComplete(t *testing.T, old released, db *sql.DB, kind releasedKind) {
	short, long := "sweep --steps 12 --trajectories 301 "+kind.flags, "sweep --steps 12 --trajectories 700 "+kind.flags+kind.more
	old.coordinator(t, short+" --out theirs")
	copyRun("ours", "theirs")

	run := kit.Must(store.Open("ours"))
	if rows := kit.Collect(run.Trajectories()); run.Kernel != kind.kernel || len(rows) != 301*len(kit.Collect(run.Summary())) {
		t.Errorf("the run has %d trajectories from the %s kernel", len(rows), run.Kernel)
	}
	kit.Must(0, os.Remove("ours/report.html"))
	current(t, "report ours")
	kit.Must(os.Stat("ours/report.html"))
	sameReplay(t, old, "ours")
	current(t, short+" --out ours")
	sameRun(t, db, "ours", "theirs", 0)

	extend(t, long, "ours")
	old.coordinator(t, long+" --out theirs")
	sameRun(t, db, "ours", "theirs", analysedTolerance)
}

func takeOverInterrupted(t *testing.T, old released, db *sql.DB, kind releasedKind) {
	// A trajectory's result is over 16 bytes, and a sweep has two points or more.
	const trajectories, budget = 2007, 2007 * 16 * 2
	line := fmt.Sprintf("sweep --steps 12 --batch 100 --trajectories %d %s", trajectories, kind.flags)
	signal := os.Interrupt
	if kind.kernel == "reduced" {
		signal = os.Kill
	}
	old.interrupt(t, line, "stopped", budget, signal)
	copyRun("resumed", "stopped")
	sameReplay(t, old, "resumed")
	extend(t, line, "resumed")
	old.coordinator(t, line+" --out stopped")
	sameRun(t, db, "resumed", "stopped", analysedTolerance)
}

// extend carries a run on, and requires that what it held was used: computing it again would give the same tables.
func extend(t *testing.T, line, dir string) {
	t.Helper()
	parts := kit.Must(filepath.Glob(filepath.Join(dir, "trajectories", "*.parquet")))
	longAgo := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
	for _, part := range parts {
		kit.Must(0, os.Chtimes(part, longAgo, longAgo))
	}
	current(t, line+" --out "+dir)
	for _, part := range parts {
		if !kit.Must(os.Stat(part)).ModTime().Equal(longAgo) {
			t.Errorf("%s was written again", part)
		}
	}
}
