package cli

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/table"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

// printedJSON has what design, sweep and report print under --json.
type printedJSON struct {
	Dir          string
	Answer       *answer.Object
	Points       []map[string]json.RawMessage
	Requirements []map[string]json.RawMessage
	Cases        []struct {
		Case, Dir     string
		Answer        *answer.Object
		AnswerP       *float64 `json:"answer_p"`
		AnswerSensors *float64 `json:"answer_sensors"`
	}
}

func jsonOf(t *testing.T, line string, more ...string) (printed printedJSON) {
	t.Helper()
	kit.Must(0, json.Unmarshal([]byte(succeed(t, line+" --json", more...).stdout), &printed))
	return printed
}

const quadrotor = " --plant quadrotor.json --dt 0.02 "

func unwrapped(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestADesignAnswersForTheProbabilityThatWasGiven(t *testing.T) {
	workWithWrittenFiles(t, nil)
	if a := jsonOf(t, "design"+quadrotor+"--method lqr --p 0.4").Answer; a.P != nil || !strings.Contains(a.Text, "(p = 0.4), the loop is unstable") {
		t.Errorf("got %+v", a)
	}
	if a := jsonOf(t, "design"+quadrotor+"--method lqr --p 0.75").Answer; *a.P != 0.75 || *a.Sensors != 9 || *a.Basis != answer.Exact {
		t.Errorf("got %+v", a)
	}
}

func TestAThresholdIsCalledTheEdgeAndHasAFairCostBesideIt(t *testing.T) {
	workWithWrittenFiles(t, nil)
	a := jsonOf(t, "design"+quadrotor+"--method lqr").Answer
	fair := regexp.MustCompile(`^The edge of stability .* within 2 times LQR's from \S+ \(p = (\S+)\)\.$`).FindStringSubmatch(a.Text)
	if fair == nil || !a.Edge || *a.P != *summaryOf(t, quadrotor+"--method lqr").PExact {
		t.Fatalf("got %+v", a)
	}
	if ratio := *summaryOf(t, quadrotor+"--method lqr --p "+fair[1]).CostRatio; ratio > 2 || ratio < 1.999 {
		t.Errorf("at p = %s the cost is %v times LQR's", fair[1], ratio)
	}
}

func TestAForgottenPeriodIsAWarningAndIsInTheAnswer(t *testing.T) {
	workWithWrittenFiles(t, nil)
	o := succeed(t, "design --plant quadrotor.json --max-cost 2")
	if !strings.HasPrefix(o.stderr, "warning: ") || !strings.Contains(unwrapped(o.stdout), "though it looks continuous") {
		t.Errorf("got %+v", o)
	}
}

func TestAStablePlantNeedsNoSensors(t *testing.T) {
	workWithWrittenFiles(t, nil)
	for _, command := range []string{"design", "sweep --trajectories 10 --p 0.5"} {
		if a := jsonOf(t, command+" --plant fast.json --dt 0.05 --method lqr").Answer; *a.Sensors != 0 || !strings.HasPrefix(a.Text, "No sensors") {
			t.Errorf("%s: got %+v", command, a)
		}
	}
}

func TestTheCostAndTheRequirementAreMetTogether(t *testing.T) {
	workWithWrittenFiles(t, nil)
	o := succeed(t, "sweep --out run"+quadrotor+"--max-cost 2 --noise 0.01 --noise-into inputs --limit 3,0.2,0.2,0.1 --x0-std 0.2 --steps 500",
		"--require", "always |x[roll]| < 0.5")
	a := jsonOf(t, "report run").Answer
	kit.Near(t, "the sensors", *a.Sensors, 7.3, 0.01)
	if lines := strings.Count(o.stdout, "\n"); lines > 35 || *a.Basis != answer.Simulated {
		t.Errorf("got %+v, and %d lines", a, lines)
	}
	page := html.UnescapeString(string(kit.Must(os.ReadFile("run/report.html"))))
	if !strings.Contains(unwrapped(o.stdout), a.Text) || !strings.Contains(page, a.Text) {
		t.Errorf("the terminal or the page lacks %q", a.Text)
	}
	figures := regexp.MustCompile(`reading (\S+) of .* \(p = (\S+)\)`).FindStringSubmatch(a.Text)
	if row := fmt.Sprintf(`(?m)^%d +%s +%s .*<- answer$`, *a.Point, figures[2], figures[1]); !regexp.MustCompile(row).MatchString(o.stdout) {
		t.Errorf("no row has the headline's figures:\n%s", o.stdout)
	}
}

func TestAFailureBlamesTheGainAndItsCureWorks(t *testing.T) {
	workWithWrittenFiles(t, nil)
	const flags, requirement = "sweep" + quadrotor + "--sensing budget --limit 5 --splitting=false", "--require=always norm < 100"
	a := jsonOf(t, flags, requirement).Answer
	if a.P != nil || !strings.Contains(a.Text, "optimal gain") || !strings.Contains(a.Text, "--method lqr") || strings.Contains(a.Text, "--steps") {
		t.Errorf("got %+v", a)
	}
	if cured := jsonOf(t, flags+" --method lqr", requirement).Answer; cured.P == nil {
		t.Errorf("got %+v", cured)
	}
}

func TestTheMainJobPrintsAFewLinesAndNoNote(t *testing.T) {
	if testing.Short() {
		t.Skip("the plant is large")
	}
	workIn(t, nil)
	o := succeed(t, "sweep --n 1000")
	if strings.Count(o.stdout, "\n") > 25 || strings.Contains(o.stderr, "note") || strings.Contains(o.stderr, "warning") {
		t.Errorf("got %+v", o)
	}
	order := []int{strings.Index(o.stdout, "point "), strings.Index(o.stdout, "Reading 3.28 of 2000"), strings.Index(o.stdout, "Files:")}
	if order[0] != 0 || !slices.IsSorted(order) {
		t.Errorf("want the table, the answer and the paths, in that order:\n%s", o.stdout)
	}
}

func TestASweepsJSONHasItsTables(t *testing.T) {
	workIn(t, nil)
	// At the first point the state overflows, so its worst margin is −Inf, which JSON cannot hold.
	printed := jsonOf(t, "sweep --out run --plant converter --method lqr --p 1e-40,1,0.9 --steps 8000 --record-every 1000 --trajectories 40 "+
		"--splitting=false --require alwaysnorm<1e9")
	run := kit.Must(store.Open("run"))
	if printed.Dir != "run" || len(printed.Points) != 3 || len(printed.Requirements) != 3 || slices.Contains(run.Command, "--json") {
		t.Fatalf("got %+v from %v", printed, run.Command)
	}
	for i, row := range kit.Collect(run.Summary()) {
		if got := printed.Points[i]; len(got) != len(table.Fields[store.SummaryRow]()) || string(got["p"]) != string(kit.Must(json.Marshal(row.P))) {
			t.Errorf("point %d is %s", i, got)
		}
	}
	if margin := string(printed.Requirements[0]["worst_margin"]); margin != "null" {
		t.Errorf("the worst margin is %s", margin)
	}
	refused(t, call(Coordinator, "report run run --out both --json"), "--json is for one run")
}

func TestAStudysTableHasEachCasesAnswer(t *testing.T) {
	workIn(t, nil)
	const flags = "sweep --n 5 --method lqr --p 0.3:1:4 --trajectories 400 --steps 20 --splitting=false "
	study := jsonOf(t, flags+"--out limits --vary limit=1e-9,100", "--require=eventually norm < 1")
	if study.Answer != nil || len(study.Cases) != 2 || study.Cases[0].AnswerP != nil || study.Cases[1].AnswerP == nil {
		t.Fatalf("got %+v", study)
	}
	own := jsonOf(t, "report "+study.Cases[1].Dir).Answer
	if c := study.Cases[1]; *c.AnswerP != *own.P || *c.AnswerSensors != *own.Sensors || c.Answer.Text != own.Text {
		t.Errorf("the study has %+v, and the case %+v", c, own)
	}
	seeds := jsonOf(t, flags+"--out seeds --vary plant-seed=1:3")
	for _, c := range seeds.Cases {
		if *c.AnswerSensors > *seeds.Answer.Sensors || (*c.AnswerSensors == *seeds.Answer.Sensors) != (c.Case == seeds.Answer.Case) {
			t.Errorf("%s needs %v sensors, and the study says %+v", c.Case, *c.AnswerSensors, seeds.Answer)
		}
	}
}

func TestHelpGroupsFlagsByWhatTheyAreAbout(t *testing.T) {
	_, studies, _ := strings.Cut(succeed(t, "sweep --help").stdout, aboutStudy)
	studies, _, _ = strings.Cut(studies, aboutWorkers)
	if flags := regexp.MustCompile(`(?m)^ +--?([\w-]+)`).FindAllString(studies, -1); unwrapped(strings.Join(flags, "")) != "--config --vary" {
		t.Errorf("under %q are %q", aboutStudy, flags)
	}
}

func TestAStudyOfSeedsAnswersAtARiskThatEveryCaseShows(t *testing.T) {
	workIn(t, map[string]string{"scalar.json": `{"A": [[1.2]], "B": [[1]]}`})
	study := jsonOf(t, "sweep --plant scalar.json --method lqr --vary seed=1:6 --p 0.5,0.6 --x0 10 --splitting=false", "--require=always norm < 25")
	risks := map[float64]bool{}
	for _, c := range study.Cases {
		risks[*c.Answer.Risk] = true
		if *c.Answer.Risk > *study.Answer.Risk {
			t.Errorf("the study claims a risk of %v, and %s shows only %v", *study.Answer.Risk, c.Case, *c.Answer.Risk)
		}
	}
	if len(risks) < 2 {
		t.Error("the cases all show one risk, so nothing was tested")
	}
}
