package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// study is what is kept of a study's cases: a few figures of each, gathered into groups of replicates.
type study struct {
	stored *store.Study
	// settings tell groups apart, and replicates the cases within one.
	settings, replicates []setting
	groups               []*group // in the order of the settings' values
	measures             []measure
	// requirements has the texts that the cases have in each place.
	requirements [][]string
	points       pointLists
	// shared is the index of the point at which all cases are compared, or nil for each one's own.
	shared *int
	// absent are the cases with no figures, by their reasons, and notes the cases with a notice, by its code.
	absent, notes tallies
	measured      int
	simulatedOnly int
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
	s := setting{name: inert(varied.Name), column: column, values: slices.Clone(varied.Values)}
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

func (own setting) isSeed() bool { return own.name == "seed" || own.name == "plant-seed" }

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

// loadStudy holds one case's run in memory at a time. It reads them again only if they have the same points, and were compared at different ones.
func loadStudy(stored *store.Study) (*study, error) {
	s, err := readCases(stored, nil)
	if err != nil || s.points.differ || s.points.lowest.P == s.points.highest.P {
		return s, err
	}
	return readCases(stored, &s.points.highest.Index)
}

func readCases(stored *store.Study, shared *int) (*study, error) {
	s := &study{stored: stored, shared: shared}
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
	return s, nil
}

// pointLists follows the cases' points, to see whether one can serve to compare them all.
type pointLists struct {
	first  []store.Point
	differ bool
	// lowest and highest are those at which the cases would each be compared.
	lowest, highest store.Point
}

func (all *pointLists) see(run *store.Run, compared store.Point) {
	if all.first == nil {
		all.first, all.lowest, all.highest = run.Points, compared, compared
	}
	all.differ = all.differ || !slices.EqualFunc(all.first, run.Points, func(a, b store.Point) bool { return a.P == b.P })
	if compared.P < all.lowest.P {
		all.lowest = compared
	}
	if compared.P > all.highest.P {
		all.highest = compared
	}
}

// read returns a case's figures, or lists it as absent. One damaged case should not cost the report of a thousand.
func (s *study) read(c store.Case) map[measure]chance {
	if c.Error != "" {
		s.absent.add(c.Error, "could not be designed: "+inert(c.Error), c.Name)
		return nil
	}
	run, err := store.Open(s.stored.CaseDir(c))
	var d *data
	if err == nil {
		d, err = loadSummary(run)
	}
	if err != nil {
		s.absent.add(err.Error(), "could not be read: "+inert(err.Error()), c.Name)
		return nil
	}
	s.measured++
	if d.simulatedOnly() {
		s.simulatedOnly++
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
		if note.Code != notice.BeyondAnalysis { // The legend says that.
			s.notes.add(cmp.Or(string(note.Code), note.Text), inert(advice.OnNotice(note)), c.Name)
		}
	}
	compared := comparedPoint(&run.Manifest)
	if s.shared != nil && *s.shared < len(run.Points) {
		compared = *s.shared
	}
	s.points.see(run, run.Points[compared])
	return d.measures(compared)
}

// describe words the values that a group has for the settings, less those at the given places.
func (s *study) describe(g *group, except ...int) (words []string) {
	for i, own := range s.settings {
		if !slices.Contains(except, i) {
			words = append(words, own.name+" = "+shorten(own.values[g.places[i]], cellLength))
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
