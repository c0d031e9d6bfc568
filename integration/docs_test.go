package integration

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	_ "github.com/duckdb/duckdb-go/v2"

	"github.com/fewstates/fewstates/internal/cli"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func coordinator(t *testing.T, args ...string) string {
	t.Helper()
	t.Setenv("NATS_URL", "")
	var stdout, stderr bytes.Buffer
	if status := cli.Coordinator(t.Context(), &stdout, &stderr, args); status != 0 {
		t.Fatalf("%v: status %d: %s", args, status, &stderr)
	}
	return stdout.String()
}

// blocks returns a page's code blocks in one language.
func blocks(t *testing.T, page, language string) (found []string) {
	text := kit.Must(os.ReadFile(filepath.Join(kit.Root(), "docs", page)))
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		found = append(found, string(match[1]))
	}
	if len(found) == 0 {
		t.Fatalf("%s has no %s block", page, language)
	}
	return found
}

// follow runs the coordinator commands of a page, and returns what they print.
func follow(t *testing.T, page string) (printed string) {
	for _, block := range blocks(t, page, "sh") {
		for line := range strings.Lines(block) {
			if args, ours := strings.CutPrefix(line, "coordinator "); ours {
				printed += coordinator(t, shellWords(args)...)
			}
		}
	}
	return printed
}

// shellWords splits a line as a shell would, as far as single quotes go.
func shellWords(line string) (words []string) {
	for _, word := range regexp.MustCompile(`(?:'[^']*'|\S)+`).FindAllString(line, -1) {
		words = append(words, strings.ReplaceAll(word, "'", ""))
	}
	return words
}

// showsWhatIsPrinted requires each of a page's quoted outputs among what its commands print.
func showsWhatIsPrinted(t *testing.T, page, printed string) {
	for _, quoted := range blocks(t, page, "text") {
		if !strings.Contains(printed, quoted) {
			t.Errorf("the page shows\n%s\nbut the commands print\n%s", quoted, printed)
		}
	}
}

// requireDocumented requires output.md to name every column of the files.
func requireDocumented(t *testing.T, db *sql.DB, files string, except ...string) {
	page := string(kit.Must(os.ReadFile(filepath.Join(kit.Root(), "docs/output.md"))))
	names := kit.Must(db.Query("SELECT DISTINCT name FROM parquet_schema([" + files + "]) WHERE type IS NOT NULL AND name != 'element'"))
	for names.Next() {
		var name string
		if kit.Must(0, names.Scan(&name)); !strings.Contains(page, "`"+name+"`") && !slices.Contains(except, name) {
			t.Errorf("column %s is not documented", name)
		}
	}
	kit.Must(0, names.Err())
}

func duckDB(t *testing.T) *sql.DB {
	db := kit.Must(sql.Open("duckdb", "?autoinstall_known_extensions=false"))
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestTheQuestionOfSlots(t *testing.T) {
	t.Chdir(t.TempDir())
	printed := follow(t, "requirements.md")
	showsWhatIsPrinted(t, "requirements.md", printed)
	if replay := blocks(t, "requirements.md", "sh")[2]; !strings.Contains(printed, ": "+replay) {
		t.Errorf("the sweep does not name %s", replay)
	}
	requireDocumented(t, duckDB(t), "'runs/slots/*.parquet', 'runs/slots/trajectories/*.parquet'")
}

func TestTheAnswerThatIsShown(t *testing.T) {
	t.Chdir(t.TempDir())
	showsWhatIsPrinted(t, "answer.md", follow(t, "answer.md"))
}

func TestTheStudies(t *testing.T) {
	t.Chdir(t.TempDir())
	follow(t, "studies.md")
	kit.Must(0, os.WriteFile("study.toml", []byte(blocks(t, "studies.md", "toml")[0]), 0o600))
	coordinator(t, "sweep", "--config", "study.toml", "--out", "runs/config")
	db, rows := duckDB(t), 0
	if err := db.QueryRow("SELECT count(*) FROM (" + strings.TrimSuffix(blocks(t, "studies.md", "sql")[0], ";\n") + ")").Scan(&rows); err != nil || rows != 3 {
		t.Errorf("the query gives %d rows: %v", rows, err)
	}
	requireDocumented(t, db, "'runs/config/*.parquet'", "limit", "persistence")
}

func python(t *testing.T, script string) {
	t.Helper()
	if os.Getenv("FEWSTATES_PYTHON") == "" {
		t.Skip("set FEWSTATES_PYTHON to a Python with NumPy and SciPy")
	}
	if out, err := exec.Command(os.Getenv("FEWSTATES_PYTHON"), "-c", script).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestThePapersExperiments(t *testing.T) {
	t.Chdir(t.TempDir())
	printed := follow(t, "paper.md")
	if reports := kit.Must(filepath.Glob("runs/*/report.html")); len(reports) != 7 {
		t.Errorf("got reports %v", reports)
	}
	// The page's Table 1 ends each row with our p*, a_n and radius.
	rows := regexp.MustCompile(`(?m)^\| (\d+) \|.*\| (\S+) \| (\S+) \| (\S+) \|$`).FindAllStringSubmatch(string(kit.Must(os.ReadFile(filepath.Join(kit.Root(), "docs/paper.md")))), -1)
	for _, row := range rows {
		if !regexp.MustCompile(fmt.Sprintf(`(?m)^%s .*projection +%s .* %s +%s +\S+$`, row[1], row[2], row[3], row[4])).MatchString(printed) {
			t.Errorf("design does not print %s", row[0])
		}
	}
	if len(rows) != 11 {
		t.Errorf("Table 1 has %d rows", len(rows))
	}
}

func TestTheWorkedExample(t *testing.T) {
	t.Chdir(t.TempDir())
	scripts := blocks(t, "your-plant.md", "python")
	python(t, scripts[0]+"\nimport scipy.io\nscipy.io.savemat('cart.mat', dict(A=A, B=B, C=C))")
	printed := follow(t, "your-plant.md")
	python(t, strings.Join(scripts[1:], "\n"))
	showsWhatIsPrinted(t, "your-plant.md", printed)
}

func TestOnePlantInEveryFormatGivesOneDesign(t *testing.T) {
	t.Chdir(t.TempDir())
	python(t, string(kit.Must(os.ReadFile(filepath.Join(kit.Root(), "integration/formats.py")))))
	want := coordinator(t, "design", "--json", "--plant", "plant-plain.npz")
	bundles, singles := kit.Must(filepath.Glob("plant-*")), kit.Must(filepath.Glob("A-*"))
	var variants [][]string
	for _, bundle := range bundles {
		variants = append(variants, []string{"--plant", bundle})
	}
	for _, a := range singles {
		variants = append(variants, []string{"--A", a, "--B", "B" + a[1:]})
	}
	for _, flags := range variants {
		got := coordinator(t, append([]string{"design", "--json"}, flags...)...)
		// One format has a header, whose names are kept.
		if strings.Replace(got, `,"state_names":["x0","x1","x2"],"input_names":["x0","x1"]`, "", 1) != want {
			t.Errorf("%v gives %s, not %s", flags, got, want)
		}
	}
	if t.Logf("%d formats", len(variants)); len(variants) < 20 {
		t.Error("formats are missing")
	}
}

func TestDuckDBRunsTheDocumentedQueries(t *testing.T) {
	t.Chdir(t.TempDir())
	follow(t, "analysis.md")
	db := duckDB(t)
	count := func(query string) (n int) {
		t.Helper()
		if err := db.QueryRow("SELECT count(*) FROM (" + strings.TrimSuffix(strings.TrimSpace(query), ";") + ")").Scan(&n); err != nil {
			t.Fatalf("%s: %v", query, err)
		}
		return n
	}
	for _, query := range blocks(t, "analysis.md", "sql") {
		if count(query) == 0 {
			t.Errorf("no rows from %s", query)
		}
	}
	// DuckDB's own statistics of the stored paths must be ours.
	recomputed := `WITH paths AS (SELECT point, unnest(log10_sq) AS v, generate_subscripts(log10_sq, 1) - 1 AS step FROM 'runs/lmi/trajectories/*.parquet'),
		theirs AS (SELECT point, step, avg(pow(10, v)) AS mean, quantile_cont(v, 0.05) AS low, quantile_cont(v, 0.95) AS high FROM paths GROUP BY ALL)
		SELECT * FROM theirs JOIN 'runs/lmi/curves.parquet' USING (point, step)
		WHERE abs(mean_sq / mean - 1) < 1e-9 AND abs(low - log10_q05) < log10(1.01) AND abs(high - log10_q95) < log10(1.01)`
	if agreeing, all := count(recomputed), count("FROM 'runs/lmi/curves.parquet'"); agreeing != all {
		t.Errorf("%d of %d rows agree", agreeing, all)
	}
	requireDocumented(t, db, "'runs/lmi/*.parquet', 'runs/lmi/trajectories/*.parquet'")
}
