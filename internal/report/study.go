package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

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
	// shared is the index of the point at which all cases are compared, if they have the same points.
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

// group is the cases that differ only in their seeds.
type group struct {
	places  []int // of its value among each setting's
	cases   int
	samples map[measure][]chance
}

// add takes one case's figures, which may be none.
func (g *group) add(found map[measure]chance) {
	if g.samples == nil {
		g.samples = map[measure][]chance{}
	}
	g.cases++
	for m, c := range found {
		g.samples[m] = append(g.samples[m], c)
	}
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

// loadStudy holds one case's run in memory at a time.
func loadStudy(stored *store.Study) (*study, error) {
	s := &study{stored: stored, shared: sharedPoint(stored)}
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

// sharedPoint returns, if all cases have the same points, the highest at which any would be compared.
func sharedPoint(stored *store.Study) *int {
	var first *store.Run
	var highest store.Point
	for _, c := range stored.Cases {
		run, err := store.Open(stored.CaseDir(c))
		if c.Error != "" || err != nil { // It is listed as absent.
			continue
		}
		first = cmp.Or(first, run)
		if !slices.EqualFunc(first.Points, run.Points, func(a, b store.Point) bool { return a.P == b.P }) {
			return nil
		}
		if own := run.Points[comparedPoint(&run.Manifest)]; own.P > highest.P {
			highest = own
		}
	}
	return &highest.Index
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
	for _, note := range run.Notes() {
		if note.Code != notice.BeyondAnalysis { // The legend says that.
			s.notes.add(cmp.Or(string(note.Code), note.Text), inert(advice.OnNotice(note)), c.Name)
		}
	}
	if s.shared != nil {
		return d.measures(*s.shared)
	}
	return d.measures(comparedPoint(&run.Manifest))
}

// pooled is a measure over a group's cases.
type pooled struct {
	// chance has the mean, and a deviation to either side. For one case, or where none failed, it has the interval.
	chance
	deviation float64
	// found counts the cases that have a value, and unbounded those in which it is infinite.
	found, unbounded int
}

// pool has a mean of NaN if no case has the measure.
func (g *group) pool(m measure) pooled {
	var p pooled
	var values []float64
	for _, c := range g.samples[m] {
		if math.IsNaN(c.seen) {
			continue
		}
		if math.IsInf(c.seen, 1) {
			p.unbounded++
		}
		values = append(values, c.seen)
		p.chance = chance{c.seen, c.low, max(p.high, c.high)}
	}
	p.found = len(values)
	switch {
	case p.found == 0:
		p.chance = chance{math.NaN(), math.NaN(), math.NaN()}
	case p.unbounded > 0:
		p.chance = chance{math.Inf(1), math.Inf(1), math.Inf(1)}
	case p.found > 1 && slices.Max(values) > 0:
		mean, deviation := stat.MeanStdDev(values, nil)
		if deviation > roundoff*mean {
			p.deviation = deviation
		}
		p.chance = chance{mean, mean - p.deviation, mean + p.deviation}
	}
	return p
}

// cell words a measure over a group.
func (g *group) cell(m measure) string {
	p := g.pool(m)
	var text string
	switch {
	case p.found == 0 && len(g.samples[m]) > 0 && m.kind != simulatedCostThere:
		return "not found"
	case p.found == 0:
		return missing
	case p.unbounded > 0 && p.unbounded < g.cases:
		return fmt.Sprintf("%s (%d of %d)", unbounded, p.unbounded, g.cases)
	case p.unbounded > 0:
		return unbounded
	case m.kind.isChance() && (p.found == 1 || p.seen == 0):
		text = p.chance.String()
	case p.deviation > 0:
		text = short(p.seen) + " ± " + short(round(p.deviation, 2))
	default:
		text = measureWords[m.kind].format(p.seen)
	}
	if p.found < g.cases {
		text += fmt.Sprintf(" (%d of %d)", p.found, g.cases)
	}
	return text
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
