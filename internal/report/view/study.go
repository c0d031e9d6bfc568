package view

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is what is kept of a study's cases: a few figures of each, gathered into groups of replicates.
type Study struct {
	Stored *store.Study
	// Settings tell groups apart, and replicates the cases within one.
	Settings, Replicates []Setting
	Groups               []*Group // in the order of the settings' values
	Measures             []Measure
	// requirements has the texts that the cases have in each place.
	requirements [][]string
	Shared       SharedPoint
	// Answers are those of the cases that have a result, and summary is theirs together.
	Answers []answer.Named
	// atRisk has, for each of those, its answers at the risks greater than its own.
	atRisk  []map[answer.Odds]answer.Answer
	Summary answer.Summary
	// Absent are the cases with no figures, by their reasons, and notes the cases with a notice, by its code.
	absent, Notes Tallies
}

// Setting is one that takes several values.
type Setting struct {
	Name   string
	column int      // among a case's values
	Values []string // ascending, if they are numbers
	// Numbers is nil unless every value is one.
	Numbers []float64
}

func settingOf(column int, varied store.Varied) Setting {
	s := Setting{Name: show.Inert(varied.Name), column: column, Values: slices.Clone(varied.Values)}
	numberOf := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return math.NaN()
		}
		return v
	}
	if slices.ContainsFunc(s.Values, func(text string) bool { return !Finite(numberOf(text)) }) {
		return s
	}
	slices.SortStableFunc(s.Values, func(a, b string) int { return cmp.Compare(numberOf(a), numberOf(b)) })
	for _, text := range s.Values {
		s.Numbers = append(s.Numbers, numberOf(text))
	}
	return s
}

func IsSeed(name string) bool { return name == "seed" || name == "plant-seed" }

func (setting Setting) IsSeed() bool { return IsSeed(setting.Name) }

// Label shows a value in about so many letters. Values that this would make alike gain their numbers.
func (setting Setting) Label(place, length int) string {
	label := show.Shorten(setting.Values[place], length)
	if label == show.Inert(setting.Values[place]) {
		return label
	}
	for other, value := range setting.Values {
		if other != place && show.Shorten(value, length) == label {
			return fmt.Sprintf("%s [%d]", label, place+1)
		}
	}
	return label
}

// tally is a text, and the cases that it is about.
type tally struct {
	key, Text string
	Cases     []string
}

// Tallies are in the order of their first cases.
type Tallies []*tally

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

// ReadStudy reads a study's cases, and holds one case's run in memory at a time.
func ReadStudy(stored *store.Study) (*Study, error) {
	s := &Study{Stored: stored, Shared: sharedPointOf(stored)}
	for column, varied := range stored.Varied {
		switch setting := settingOf(column, varied); {
		case len(setting.Values) < 2:
		case setting.IsSeed():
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
			return nil, fmt.Errorf("the study.json in %q is damaged: case %q has a value that its settings lack", stored.Dir, c.Name)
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
	s.Groups = slices.SortedFunc(maps.Values(groups), func(a, b *Group) int { return slices.Compare(a.Places, b.Places) })
	s.Measures = slices.SortedFunc(maps.Keys(measures), func(a, b Measure) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.requirement, b.requirement), cmp.Compare(a.odds, b.odds))
	})
	s.Summary = answer.OfStudy(s.atCommonRisk(), len(stored.Cases))
	s.Measures = slices.DeleteFunc(s.Measures, s.leftOut())
	return s, nil
}

// atCommonRisk returns the cases' answers at the least risk that all of those with an answer show.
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

// leftOut returns a test of the measures that would mislead, or say nothing. Each case answers at the least risk that
// it shows, so under requirements the sensors are listed by risk, from the greatest that some case needs.
func (s *Study) leftOut() func(Measure) bool {
	loosest, strictest := answer.RiskRange(s.Answers)
	return func(m Measure) bool {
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
}

// read returns a case's figures, or lists it as absent. One damaged case should not cost the report of a thousand.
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

// Describe words the values that a group has for the settings, less those at the given places.
func (s *Study) Describe(g *Group, except ...int) (words []string) {
	for i, setting := range s.Settings {
		if !slices.Contains(except, i) {
			words = append(words, setting.Name+" = "+setting.Label(g.Places[i], cellLength))
		}
	}
	return words
}

// SharedPoint is a value of --p or of --scale that every case of a study has. Their costs and failures are compared there.
// The zero value means that they have none in common.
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

// sharedPointOf returns the lowest point that all the cases have and that is clear of every design's edge of
// stability, where the cost has no bound. Failing that, it is the highest that they all have.
func sharedPointOf(stored *store.Study) (chosen SharedPoint) {
	var common []SharedPoint
	least, first := 0.0, true
	for _, c := range stored.Cases {
		stored, err := store.Open(stored.CaseDir(c))
		if c.Error != "" || err != nil { // The report lists it as absent.
			continue
		}
		own := map[SharedPoint]bool{}
		for _, point := range stored.Points {
			own[asShared(&stored.Manifest, point)] = true
		}
		if first {
			common, first = slices.Collect(maps.Keys(own)), false
		}
		common = slices.DeleteFunc(common, func(s SharedPoint) bool { return !own[s] })
		least = max(least, answer.ClearOfEdge(&stored.Manifest))
	}
	slices.SortFunc(common, func(a, b SharedPoint) int { return cmp.Compare(a.value, b.value) })
	for _, chosen = range common {
		if chosen.value >= least {
			break
		}
	}
	return chosen
}
