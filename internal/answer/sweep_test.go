package answer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fewstates/fewstates/internal/requirement"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// tables are a run's, with points at p = 0.6, 0.7, … that are all mean-square stable.
type tables struct {
	store.Manifest
	rows     []store.SummaryRow
	failures [][]store.RequirementRow
}

func stablePoints(points int) *tables {
	s := &tables{failures: make([][]store.RequirementRow, points)}
	s.Design, s.Settings = *tenStates(), store.Settings{Trajectories: 1000, Steps: 100, X0: "common", X0Std: 10}
	for i := range points {
		p := float64(6+i) / 10
		s.Points = append(s.Points, store.Point{Index: i, P: p, Scale: p})
		s.rows = append(s.rows, store.SummaryRow{P: p, Trajectories: 1000, MSStable: new(true), Verdict: verdict.Stable})
	}
	return s
}

func (s *tables) run() *Run { return Of(&s.Manifest, s.rows, s.failures) }

// require adds a requirement, which so many trajectories break at each point.
func (s *tables) require(failures ...int) *tables {
	s.Settings.Require = append(s.Settings.Require, "always norm < 2")
	for i, failed := range failures {
		row := store.RequirementRow{Probability: float64(failed) / float64(s.Settings.Trajectories)}
		row.Low95, row.High95 = requirement.Interval(failed, s.Settings.Trajectories)
		s.failures[i] = append(s.failures[i], row)
	}
	return s
}

// limit leaves the points only their verdicts.
func (s *tables) limit(verdicts ...string) *tables {
	s.Settings.Limit = []float64{1}
	for i := range s.rows {
		s.rows[i].MSStable, s.rows[i].Verdict = nil, verdicts[min(i, len(verdicts)-1)]
		s.rows[i].RunawayShare, s.rows[i].LongRunGrowth = new(0.0), new(0.5)
	}
	return s
}

// maxCost asks for twice LQR's cost, which the design finds at p = 0.65. The ratios are exact or, under a limit, simulated.
func (s *tables) maxCost(ratios ...float64) *tables {
	s.Design.Method, s.Design.MaxCost, s.Design.PStar, s.Settings.Noise = design.Cost, 2, new(0.65), 1
	for i := range s.Design.Probabilities {
		s.Design.Probabilities[i] = 0.65
	}
	for i, ratio := range ratios {
		if s.Settings.Limit == nil {
			s.rows[i].CostRatio = &ratio
		} else {
			s.rows[i].CostMean, s.rows[i].CostStderr, s.rows[i].CostTrusted = new(10*ratio), new(0.1), new(true)
		}
	}
	return s
}

func (s *tables) with(change func(*tables)) *tables {
	change(s)
	return s
}

func TestASweepAnswersAllThatWasAskedTogether(t *testing.T) {
	const converge, fell = verdict.PathsConverge, verdict.FellWithinHorizon
	for name, c := range map[string]struct {
		tables        *tables
		sensors       float64
		basis         Basis
		says, saysNot string
	}{
		"only stability":      {stablePoints(3), 5, Exact, "edge of stability", "simulat"},
		"only a cost":         {stablePoints(3).maxCost(3, 1.9, 1.5), 6.5, Exact, "keeps the cost", "simulat"},
		"the cost binds":      {stablePoints(3).maxCost(3, 2.5, 1.5).require(0, 0, 0), 8, Simulated, "within 2 times LQR's and meets", "not tried"},
		"a requirement binds": {stablePoints(3).maxCost(3, 1.9, 1.5).require(90, 50, 0), 8, Simulated, "1 in 100.", "not tried"},
		"two requirements":    {stablePoints(3).require(50, 0, 0).require(0, 50, 0), 8, Simulated, "each of the 2", "always"},
		"the lowest point":    {stablePoints(2).require(0, 0), 6, Simulated, "Fewer sensors were not tried", "edge"},
		"a simulated cost":    {stablePoints(3).limit(fell).maxCost(3, 2.5, 1.5), 8, Simulated, "1.5 ± 0.01 times", "exact"},
		"an unstable point": {
			stablePoints(2).require(0, 0).with(func(s *tables) { s.rows[0].MSStable = new(false) }), 7, Simulated, "meets", "not tried",
		},
		"a slow point": {
			stablePoints(2).require(0, 0).with(func(s *tables) { s.Design.Rate, s.rows[0].MeetsRate = 0.9, new(false) }), 7, Simulated, "rate 0.9", "edge",
		},
		"a point at the edge": {
			stablePoints(2).require(0, 0).with(func(s *tables) { s.Design.PExact = new(0.6) }), 7, Simulated, "meets", "edge",
		},
		"the edge under a limit": {
			stablePoints(3).limit(converge).with(func(s *tables) { s.Design.PExact = new(0.7) }),
			8, Simulated, "With no limit, the edge of stability is 7", "not tried",
		},
		"the edge under outages": {
			stablePoints(2).with(func(s *tables) { s.Settings.Persistence, s.rows[0].ExactGrowth = 0.5, new(0.9997) }),
			7, Exact, "mean-square stable", "edge",
		},
		"every path ran away, slowly": {
			stablePoints(2).limit(verdict.RoseWithinHorizon, fell).require(0, 0).with(func(s *tables) { s.rows[0].RunawayShare = new(1.0) }),
			7, Simulated, "meets", "not tried",
		},
		"rare paths beside a requirement": {
			stablePoints(2).limit(verdict.RarePathsGrow, fell).require(0, 0), 6, Simulated, "rare paths that grow", "ran away",
		},
		"a cost within its error": {stablePoints(1).limit(fell).maxCost(1.99), 6, Simulated, "less than two standard errors", "No point"},
		"only the edge": {
			stablePoints(1).require(0).with(func(s *tables) { s.Design.PExact = new(0.6) }), none, Exact, "Add a higher --p", "Reading",
		},
		"a rate under a limit": {
			stablePoints(3).limit(converge).with(func(s *tables) { s.Design.Rate, s.Design.PExact = 0.9, new(0.65) }),
			7, Simulated, "while no input is clipped", "not tried",
		},
		"the long run":     {stablePoints(2).limit(verdict.PathsDiverge, converge), 7, Simulated, "typical paths converge", "edge"},
		"only the horizon": {stablePoints(2).limit(fell), 6, Simulated, "fall within 100 steps", "converge"},
		"an older run's verdict": {
			stablePoints(1).limit(converge).with(func(s *tables) { s.rows[0].LongRunGrowth = nil }), 6, Simulated, "long run is not known", "converge",
		},
		"rare paths": {stablePoints(3).limit(converge, verdict.RarePathsGrow, converge), 8, Simulated, "converge", "not tried"},

		"too few points":       {stablePoints(2).require(900, 800), none, Simulated, "Add a higher --p", "--trajectories"},
		"nothing helps":        {stablePoints(5).require(900, 900, 900, 900, 900), none, Simulated, "--Q and --R", "higher --p"},
		"too few trajectories": {stablePoints(1).require(95), none, Simulated, "more --trajectories", "No point meets"},
		"too few steps":        {stablePoints(1).limit(verdict.Undecided), none, Simulated, "--steps", "No point keeps"},
		"the cost fails":       {stablePoints(2).limit(fell).maxCost(4, 3).require(0, 0), none, Simulated, "All else that was asked takes 6", "fails with"},
		"an unreliable cost": {
			stablePoints(1).limit(fell).maxCost(1.5).with(func(s *tables) { s.rows[0].CostTrusted = new(false) }),
			none, Simulated, "cannot be relied on", "Reading",
		},
		"no cost is simulated": {
			stablePoints(1).limit(fell).maxCost().with(func(s *tables) { s.Settings.Noise = 0 }), none, Simulated, "Pass --noise", "Reading",
		},
		"a costly gain": {
			stablePoints(1).limit(verdict.Undecided).with(func(s *tables) { s.Design.Method, s.Design.CostRatioFull = design.Optimal, new(6e14) }),
			none, Simulated, "The optimal gain is to blame", "--steps",
		},
	} {
		t.Run(name, func(t *testing.T) {
			a := c.tables.run().Answer
			if math.Abs(sensorsOf(a)-c.sensors) > 1e-12 || a.Basis != c.basis {
				t.Errorf("got %v sensors and %q: %s", sensorsOf(a), a.Basis, a.Text())
			}
			if (a.At == nil) != (a.Cure != "") {
				t.Errorf("the cure is %q for: %s", a.Cure, a.Headline)
			}
			wording(t, a, c.says, c.saysNot)
		})
	}
}

func TestTheAnswerIsTheFirstPointThatMeetsEachDemandByItsDefinition(t *testing.T) {
	const points = 5
	random, answered := rand.New(rand.NewPCG(1, 2)), 0
	for range kit.Rounds(500) {
		failures, ratios := make([]int, points), make([]float64, points)
		for i := range points {
			failures[i], ratios[i] = random.IntN(3)*random.IntN(7), 1+1.5*random.Float64()
		}
		s := stablePoints(points).maxCost(ratios...).require(failures...)
		want := none
		for i := points - 1; i >= 0 && failures[i] < 10; i-- {
			// Of 1,000 trajectories, 3 failures have an interval that ends at 0.0087, and 4 at 0.0102.
			if failures[i] <= 3 && ratios[i] <= 2 {
				want = i
			}
		}
		got := none
		if p := s.run().AtRisk(UsualOdds).Point; p != nil {
			got = p.Plan.Index
			answered++
		}
		if got != want {
			t.Fatalf("with failures %v and costs %v, got point %d and not %d", failures, ratios, got, want)
		}
	}
	if answered == 0 {
		t.Error("no run had an answer")
	}
}

func TestTheAnswerIsAtTheLeastRiskThatIsShown(t *testing.T) {
	s := stablePoints(3)
	s.Settings.Trajectories = 5000
	r := s.require(900, 20, 0).run()
	if r.Answer.Risk != 1000 || *r.Answer.At.Point != 2 {
		t.Errorf("got %+v", r.Answer)
	}
	wording(t, r.Answer, "A risk under 1 in 100 takes 7 (p = 0.7). To show 1 in 10,000 takes --trajectories 37000", "1 in 10 ")
	for i, want := range []string{"fails R1", "fails R1", "meets all"} {
		if got := r.Points[i].Judgement.String(); got != want {
			t.Errorf("point %d: %s", i, got)
		}
	}
	if r.Accept(UsualOdds); *r.Answer.At.Point != 1 {
		t.Errorf("at 1 in 100: %s", r.Answer.Text())
	}
}

func TestAStudyTellsFailingFromUndecided(t *testing.T) {
	named := func(name string, failures ...int) Named {
		return Named{name, stablePoints(2).require(failures...).run().Answer}
	}
	easy, hard, failing, undecided := named("easy", 0, 0), named("hard", 500, 0), named("bad", 500, 500), named("thin", 500, 95)
	s := OfStudy([]Named{hard, easy}, 2)
	if all := s.ForAll(); all.Case != "hard" || math.Abs(*all.Sensors-7) > 1e-12 {
		t.Errorf("got %+v", all)
	}
	if all := OfStudy([]Named{hard, easy}, 3).ForAll(); all.Sensors != nil {
		t.Errorf("a study with a case that has no result gives %+v", all)
	}
	s = OfStudy([]Named{easy, undecided, failing, hard}, 4)
	if all := s.ForAll(); all.Case != "bad" || all.Sensors != nil {
		t.Errorf("got %+v", all)
	}
	wording(t, Answer{Headline: s.Headline}, `In 2 of 4 cases, it takes 6 to 7 sensors a step to meet "always`, "edge")
	wording(t, Answer{Headline: s.Headline}, "1 case fails. 1 case is undecided.", "no result")
}

func TestAStudyNamesTheRateOfAnEdge(t *testing.T) {
	atRate := func(rate float64) Named {
		d := tenStates()
		d.Rate = rate
		return Named{"a", OfDesign(d, 0)}
	}
	wording(t, Answer{Headline: OfStudy([]Named{atRate(0.9), atRate(0.9)}, 2).Headline}, "at rate 0.9 is", "each")
	wording(t, Answer{Headline: OfStudy([]Named{atRate(1), atRate(0.9)}, 2).Headline}, "at each one's rate", "0.9")
}

func TestAComparisonSaysWhichRunWon(t *testing.T) {
	met := func(failures ...int) Answer { return stablePoints(2).require(failures...).run().Answer }
	edge, fairer := OfDesign(tenStates(), 0), met(0, 0)
	fairer.Fair = &Place{Sensors: 7}
	for want, runs := range map[string][2]Answer{
		"Run 2 wins, with 6 sensors a step against 7 for run 1.": {met(500, 0), met(0, 0)},
		"Runs 1 and 2 tie": {met(0, 0), met(0, 0)},
		"Run 2 wins, with 7 sensors a step: no other": {met(500, 500), met(500, 0)},
		"No run wins": {met(500, 500), met(500, 500)},
		"edge of stability. Within 2 times LQR's cost, the fewest known is 7, in run 2": {edge, fairer},
	} {
		s := OfComparison([]Named{{"1", runs[0]}, {"2", runs[1]}})
		wording(t, Answer{Headline: s.Headline}, want, "differ")
	}
}
