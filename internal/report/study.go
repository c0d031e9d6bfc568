package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// Study is what is kept of a study's cases: a few figures of each, gathered into groups of replicates.
type Study struct {
	stored *store.Study
	// settings tell groups apart, and replicates the cases within one.
	settings, replicates []setting
	groups               []*group // in the order of the settings' values
	measures             []measure
	// requirements has the texts that the cases have in each place.
	requirements [][]string
	shared       sharedPoint
	// answers are those of the cases that have a result, and summary is theirs together.
	answers []answer.Named
	// atRisk has, for each of those, its answers at the risks greater than its own.
	atRisk  []map[answer.Odds]answer.Answer
	summary answer.Summary
	// absent are the cases with no figures, by their reasons, and notes the cases with a notice, by its code.
	absent, notes tallies
}

// setting is one that takes several values.
type setting struct {
	name   string
	column int      // among a case's values
	values []string // ascending, if they are numbers
	// numbers is nil unless every value is one.
	numbers []float64
}

func settingOf(column int, varied store.Varied) setting {
	s := setting{name: show.Inert(varied.Name), column: column, values: slices.Clone(varied.Values)}
	numberOf := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return math.NaN()
		}
		return v
	}
	if slices.ContainsFunc(s.values, func(text string) bool { return !usable(numberOf(text)) }) {
		return s
	}
	slices.SortStableFunc(s.values, func(a, b string) int { return cmp.Compare(numberOf(a), numberOf(b)) })
	for _, text := range s.values {
		s.numbers = append(s.numbers, numberOf(text))
	}
	return s
}

func isSeed(name string) bool { return name == "seed" || name == "plant-seed" }

func (own setting) isSeed() bool { return isSeed(own.name) }

// label shows a value in about so many letters. Values that this would make alike gain their numbers.
func (own setting) label(place, length int) string {
	label := show.Shorten(own.values[place], length)
	if label == show.Inert(own.values[place]) {
		return label
	}
	for other, value := range own.values {
		if other != place && show.Shorten(value, length) == label {
			return fmt.Sprintf("%s [%d]", label, place+1)
		}
	}
	return label
}

// tally is a text, and the cases that it is about.
type tally struct {
	key, text string
	cases     []string
}

// tallies are in the order of their first cases.
type tallies []*tally

func (all *tallies) add(key, text, name string) {
	i := slices.IndexFunc(*all, func(t *tally) bool { return t.key == key })
	if i < 0 {
		*all = append(*all, &tally{key, text, []string{name}})
		return
	}
	if t := (*all)[i]; t.cases[len(t.cases)-1] != name {
		t.cases = append(t.cases, name)
	}
}

// LoadStudy reads a study's cases, and holds one case's run in memory at a time.
func LoadStudy(stored *store.Study) (*Study, error) {
	s := &Study{stored: stored, shared: sharedPointOf(stored)}
	for column, varied := range stored.Varied {
		switch own := settingOf(column, varied); {
		case len(own.values) < 2:
		case own.isSeed():
			s.replicates = append(s.replicates, own)
		default:
			s.settings = append(s.settings, own)
		}
	}
	if len(s.settings) == 0 {
		s.settings, s.replicates = s.replicates, nil
	}
	groups, measures := map[string]*group{}, map[measure]bool{}
	for _, c := range stored.Cases {
		places := make([]int, len(s.settings))
		for i, own := range s.settings {
			places[i] = slices.Index(own.values, c.Values[own.column])
		}
		if slices.Contains(places, -1) {
			return nil, fmt.Errorf("the study.json in %q is damaged: case %q has a value that its settings lack", stored.Dir, c.Name)
		}
		g := groups[fmt.Sprint(places)]
		if g == nil {
			g = &group{places: places}
			groups[fmt.Sprint(places)] = g
		}
		found := s.read(c)
		g.add(found)
		for m := range found {
			measures[m] = true
		}
	}
	s.groups = slices.SortedFunc(maps.Values(groups), func(a, b *group) int { return slices.Compare(a.places, b.places) })
	s.measures = slices.SortedFunc(maps.Keys(measures), func(a, b measure) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.requirement, b.requirement), cmp.Compare(a.odds, b.odds))
	})
	s.summary = answer.OfStudy(s.atCommonRisk(), len(stored.Cases))
	s.measures = slices.DeleteFunc(s.measures, s.leftOut())
	return s, nil
}

// atCommonRisk returns the cases' answers at the least risk that all of those with an answer show.
func (s *Study) atCommonRisk() []answer.Named {
	risk, _ := answer.RiskRange(s.answers)
	common := slices.Clone(s.answers)
	for i := range common {
		if a, differs := s.atRisk[i][risk]; differs {
			common[i].Answer = a
		}
	}
	return common
}

// leftOut returns a test of the measures that would mislead, or say nothing. Each case answers at the least risk that
// it shows, so under requirements the sensors are listed by risk, from the greatest that some case needs.
func (s *Study) leftOut() func(measure) bool {
	loosest, strictest := answer.RiskRange(s.answers)
	return func(m measure) bool {
		switch m.kind {
		case answerSensors:
			return len(s.requirements) > 0
		case answerP:
			return loosest != strictest
		case fullCost:
			return s.shared == sharedPoint{value: 1}
		case sensorsAtRisk:
			return m.odds < min(loosest, answer.UsualOdds)
		}
		return false
	}
}

// read returns a case's figures, or lists it as absent. One damaged case should not cost the report of a thousand.
func (s *Study) read(c store.Case) map[measure]sample {
	if c.Error != "" {
		s.absent.add(c.Error, "could not be designed: "+show.Inert(c.Error), c.Name)
		return nil
	}
	run, err := store.Open(s.stored.CaseDir(c))
	var d *data
	if err == nil {
		d, err = loadSummary(run)
	}
	if err != nil {
		s.absent.add(err.Error(), "could not be read: "+show.Inert(err.Error()), c.Name)
		return nil
	}
	s.answers = append(s.answers, answer.Named{Name: c.Name, Answer: d.answered.Answer})
	s.atRisk = append(s.atRisk, map[answer.Odds]answer.Answer{})
	for _, risk := range answer.ShowableOdds(run.Settings.Trajectories) {
		if risk < d.answered.Answer.Risk {
			s.atRisk[len(s.atRisk)-1][risk] = d.answered.AnswerAt(risk)
		}
	}
	for i, text := range run.Settings.Require {
		if i == len(s.requirements) {
			s.requirements = append(s.requirements, nil)
		}
		if !slices.Contains(s.requirements[i], text) {
			s.requirements[i] = append(s.requirements[i], text)
		}
	}
	for _, note := range d.notes() {
		s.notes.add(cmp.Or(string(note.Code), note.Text), show.Inert(advice.OnNotice(note)), c.Name)
	}
	found := d.measures()
	for _, p := range d.points {
		if asShared(&run.Manifest, p.Plan) == s.shared {
			p.measureAt(found)
		}
	}
	return found
}

// describe words the values that a group has for the settings, less those at the given places.
func (s *Study) describe(g *group, except ...int) (words []string) {
	for i, own := range s.settings {
		if !slices.Contains(except, i) {
			words = append(words, own.name+" = "+own.label(g.places[i], cellLength))
		}
	}
	return words
}

func settingNames(settings []setting) string {
	var names []string
	for _, own := range settings {
		names = append(names, fmt.Sprintf("%d values of %s", len(own.values), own.name))
	}
	return strings.Join(names, ", by ")
}
