package view

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is a finished study, loaded for showing: a few figures of each case, gathered into groups of replicates.
type Study struct {
	Stored *store.Study
	// Settings are those whose values tell the groups apart. Replicates are the seeds that vary within a group.
	Settings, Replicates []Setting
	Groups               []*Group  // sorted by the settings' values
	Measures             []Measure // those worth showing
	Shared               SharedPoint
	Answers              []answer.Named // of the cases that have a result
	Summary              answer.Summary // the answer of those cases together
	Notes                Tallies        // the cases with a notice, by its code

	absent       Tallies                         // the cases with no result, by the reason
	atRisk       []map[answer.Odds]answer.Answer // for each of Answers, what it would be at each greater risk
	requirements [][]string                      // the distinct texts of the cases' first requirement, and so on
}

// Setting is a setting that a study varies, with the values that it takes.
type Setting struct {
	Name    string
	column  int       // its index among a case's values
	Values  []string  // ascending, if they are numbers
	Numbers []float64 // the values as numbers, or nil unless they all are
}

func settingOf(column int, varied store.Varied) Setting {
	s := Setting{Name: show.Inert(varied.Name), column: column, Values: slices.Clone(varied.Values)}
	numbers := map[string]float64{}
	for _, text := range s.Values {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !Finite(v) {
			return s
		}
		numbers[text] = v
	}
	slices.SortStableFunc(s.Values, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
	for _, text := range s.Values {
		s.Numbers = append(s.Numbers, numbers[text])
	}
	return s
}

// IsSeed reports whether the setting of this name is a seed, so that varying it only makes replicates.
func IsSeed(name string) bool { return name == "seed" || name == "plant-seed" }

// Label shortens the value at an index to about length letters. It adds a number if two would then look alike.
func (s Setting) Label(place, length int) string {
	label := show.Shorten(s.Values[place], length)
	if label == show.Inert(s.Values[place]) {
		return label
	}
	for other, value := range s.Values {
		if other != place && show.Shorten(value, length) == label {
			return fmt.Sprintf("%s [%d]", label, place+1)
		}
	}
	return label
}

// tally is a message, and the names of the cases or runs that it applies to.
type tally struct {
	key, Text string
	Cases     []string
}

// Tallies gather messages so that each is shown once, in the order in which they first came up.
type Tallies []*tally

// Add records that a message applies to a case. Messages with the same key count as one, with the first's text.
func (all *Tallies) Add(key, text, name string) {
	i := slices.IndexFunc(*all, func(t *tally) bool { return t.key == key })
	if i < 0 {
		*all = append(*all, &tally{key, text, []string{name}})
		return
	}
	if t := (*all)[i]; t.Cases[len(t.Cases)-1] != name {
		t.Cases = append(t.Cases, name)
	}
}

// ReadStudy loads a study's cases. It holds only one case's run in memory at a time.
func ReadStudy(stored *store.Study) (*Study, error) {
	s := &Study{Stored: stored, Shared: sharedPointOf(stored)}
	for column, varied := range stored.Varied {
		switch setting := settingOf(column, varied); {
		case len(setting.Values) < 2:
		case IsSeed(setting.Name):
			s.Replicates = append(s.Replicates, setting)
		default:
			s.Settings = append(s.Settings, setting)
		}
	}
	if len(s.Settings) == 0 {
		s.Settings, s.Replicates = s.Replicates, nil
	}
	groups, measures := map[string]*Group{}, map[Measure]bool{}
	for _, c := range stored.Cases {
		places := make([]int, len(s.Settings))
		for i, setting := range s.Settings {
			places[i] = slices.Index(setting.Values, c.Values[setting.column])
		}
		if slices.Contains(places, -1) {
			const damaged = "the study.json in %q is damaged: case %q has a value that its settings lack"
			return nil, fmt.Errorf(damaged, stored.Dir, c.Name)
		}
		g := groups[fmt.Sprint(places)]
		if g == nil {
			g = &Group{Places: places}
			groups[fmt.Sprint(places)] = g
		}
		found := s.read(c)
		g.add(found)
		for m := range found {
			measures[m] = true
		}
	}
	s.Groups = slices.Collect(maps.Values(groups))
	slices.SortFunc(s.Groups, func(a, b *Group) int { return slices.Compare(a.Places, b.Places) })
	s.Measures = slices.SortedFunc(maps.Keys(measures), func(a, b Measure) int {
		return cmp.Or(int(a.Kind-b.Kind), a.requirement-b.requirement, cmp.Compare(a.odds, b.odds))
	})
	s.Summary = answer.OfStudy(s.atCommonRisk(), len(stored.Cases))
	s.Measures = slices.DeleteFunc(s.Measures, s.leftOut)
	return s, nil
}

// atCommonRisk returns the cases' answers at one risk of failure: the least that every answered case can show.
func (s *Study) atCommonRisk() []answer.Named {
	risk, _ := answer.RiskRange(s.Answers)
	common := slices.Clone(s.Answers)
	for i := range common {
		if a, differs := s.atRisk[i][risk]; differs {
			common[i].Answer = a
		}
	}
	return common
}

// leftOut reports whether a measure would mislead, or would repeat another. Under requirements, each case answers at
// the least risk that its own sample can show, so the answers are not comparable, and the sensors are listed by risk.
func (s *Study) leftOut(m Measure) bool {
	loosest, strictest := answer.RiskRange(s.Answers)
	switch m.Kind {
	case answerSensors:
		return len(s.requirements) > 0
	case AnswerP:
		return loosest != strictest
	case fullCost:
		return s.Shared == SharedPoint{value: 1}
	case sensorsAtRisk:
		return m.odds < min(loosest, answer.UsualOdds)
	}
	return false
}

// read returns a case's figures, or lists the case as absent, so that one damaged case cannot stop the report.
func (s *Study) read(c store.Case) map[Measure]sample {
	if c.Error != "" {
		s.absent.Add(c.Error, "could not be designed: "+show.Inert(c.Error), c.Name)
		return nil
	}
	stored, err := store.Open(s.Stored.CaseDir(c))
	var r *Run
	if err == nil {
		r, err = Read(stored)
	}
	if err != nil {
		s.absent.Add(err.Error(), "could not be read: "+show.Inert(err.Error()), c.Name)
		return nil
	}
	s.Answers = append(s.Answers, answer.Named{Name: c.Name, Answer: r.Answered.Answer})
	s.atRisk = append(s.atRisk, map[answer.Odds]answer.Answer{})
	for _, risk := range answer.ShowableOdds(stored.Settings.Trajectories) {
		if risk < r.Answered.Answer.Risk {
			s.atRisk[len(s.atRisk)-1][risk] = r.Answered.AnswerAt(risk)
		}
	}
	for i, text := range stored.Settings.Require {
		if i == len(s.requirements) {
			s.requirements = append(s.requirements, nil)
		}
		if !slices.Contains(s.requirements[i], text) {
			s.requirements[i] = append(s.requirements[i], text)
		}
	}
	for _, note := range r.Notes() {
		s.Notes.Add(cmp.Or(string(note.Code), note.Text), show.Inert(advice.OnNotice(note)), c.Name)
	}
	found := r.measures()
	for _, p := range r.Points {
		if asShared(&stored.Manifest, p.Plan) == s.Shared {
			p.measureAt(found)
		}
	}
	return found
}

// Describe gives a group's value of each setting as "name = value", except for the settings at some indices.
func (s *Study) Describe(g *Group, except ...int) (words []string) {
	for i, setting := range s.Settings {
		if !slices.Contains(except, i) {
			words = append(words, setting.Name+" = "+setting.Label(g.Places[i], cellLength))
		}
	}
	return words
}

// SharedPoint is a value of --p or of --scale that every case of a study has, and at which their costs and failures are
// compared. The zero value means that they have none in common.
type SharedPoint struct {
	value   float64
	isScale bool
}

func (s SharedPoint) String() string {
	if s.isScale {
		return "scale " + show.Short(s.value)
	}
	return "p = " + show.Threshold(&s.value)
}

func asShared(m *store.Manifest, point store.Point) SharedPoint {
	if m.Settings.Adaptive && len(m.Gains) == 0 {
		return SharedPoint{point.Scale, true}
	}
	return SharedPoint{point.P, false}
}

// sharedPointOf returns the lowest point that all the cases have and that is clear of every design's edge of stability,
// where the cost has no bound. Failing that, it returns the highest that they all have.
func sharedPointOf(study *store.Study) (chosen SharedPoint) {
	var common []SharedPoint
	least, first := 0.0, true
	for _, c := range study.Cases {
		run, err := store.Open(study.CaseDir(c))
		if c.Error != "" || err != nil { // The report lists it as absent.
			continue
		}
		own := map[SharedPoint]bool{}
		for _, point := range run.Points {
			own[asShared(&run.Manifest, point)] = true
		}
		if first {
			common, first = slices.Collect(maps.Keys(own)), false
		}
		common = slices.DeleteFunc(common, func(s SharedPoint) bool { return !own[s] })
		least = max(least, answer.ClearOfEdge(&run.Manifest))
	}
	slices.SortFunc(common, func(a, b SharedPoint) int { return cmp.Compare(a.value, b.value) })
	for _, chosen = range common {
		if chosen.value >= least {
			break
		}
	}
	return chosen
}

// RequirementTitles says what R1, R2 and so on stand for in the study's table.
func (s *Study) RequirementTitles() (titles []string) {
	for i, texts := range s.requirements {
		text := texts[0]
		if len(texts) > 1 {
			text = "each case's own requirement in that place"
		}
		titles = append(titles, RequirementTitle(i, text))
	}
	return titles
}

// Table returns a header and a row for each group, with its settings and then its measures.
func (s *Study) Table(groups []*Group, measures []Measure) [][]string {
	var header []string
	for _, setting := range s.Settings {
		header = append(header, setting.Name)
	}
	for _, m := range measures {
		header = append(header, m.Label(s.Shared))
	}
	rows := [][]string{header}
	for _, g := range groups {
		var row []string
		for i, setting := range s.Settings {
			row = append(row, setting.Label(g.Places[i], cellLength))
		}
		for _, m := range measures {
			row = append(row, g.Cell(m))
		}
		rows = append(rows, row)
	}
	return rows
}

// AbsentLines explains the cases that have no result: a line for each reason, which names the cases that it applies to.
func (s *Study) AbsentLines(mostReasons, mostNames int) (lines []string) {
	unlisted := 0
	for i, t := range s.absent {
		if i >= mostReasons {
			unlisted += len(t.Cases)
			continue
		}
		names := show.Inert(strings.Join(t.Cases[:min(mostNames, len(t.Cases))], ", "))
		if more := len(t.Cases) - mostNames; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, names+" "+t.Text)
	}
	if unlisted > 0 {
		lines = append(lines, "There is no result for "+show.Count(unlisted, "more case", "more cases")+
			" either. The study's study.json has why each could not be designed.")
	}
	return lines
}

// CaseCommand returns the command that reports on the case that decides the study's answer, if there is one.
func (s *Study) CaseCommand() string {
	if s.Summary.Decisive == nil {
		return ""
	}
	return show.CommandOn("report", s.Stored.CaseDir(store.Case{Name: s.Summary.Decisive.Name}))
}
