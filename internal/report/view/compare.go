package view

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// Comparison is several finished runs, loaded to be set side by side. A reader knows them by number, from 1.
type Comparison struct {
	Runs        []*Run
	Differences []Difference
	Labels      [][]string // for each run, the settings that tell it from the others
	Summary     answer.Summary
	Kinds       []measureKind // the measures to list: those of comparedKinds that some run has
	measured    []Group       // for each run, its measures as a group of one
}

// Compare reads the runs. It fails if one cannot be reported on.
func Compare(runs []*store.Run) (*Comparison, error) {
	c := &Comparison{Differences: differences(runs), measured: make([]Group, len(runs))}
	c.Labels = labelsOf(runs, c.Differences)
	answered := make([]*answer.Run, len(runs))
	for i, stored := range runs {
		var err error
		if answered[i], err = answer.Read(stored); err != nil {
			return nil, err
		}
	}
	// The runs are judged at one risk of failure: the least that every answered run can show.
	risk, _ := answer.RiskRange(c.named(answered))
	for i, stored := range runs {
		if risk > 0 && len(stored.Settings.Require) > 0 {
			answered[i].Accept(risk)
		}
		c.Runs = append(c.Runs, NewRun(stored, answered[i]))
		c.measured[i].add(c.Runs[i].measures())
	}
	c.Kinds = slices.DeleteFunc(slices.Clone(comparedKinds), func(kind measureKind) bool {
		return !slices.ContainsFunc(c.measured, func(g Group) bool { return g.samples[Measure{Kind: kind}] != nil })
	})
	c.Summary = answer.OfComparison(c.named(answered))
	return c, nil
}

// named gives each answer its run's number, and what tells that run apart.
func (c *Comparison) named(answered []*answer.Run) (all []answer.Named) {
	for i, run := range answered {
		name := fmt.Sprintf("%d (%s)", i+1, strings.Join(c.Labels[i], ", "))
		all = append(all, answer.Named{Name: name, Answer: run.Answer})
	}
	return all
}

// RunName returns what a reader calls the run at index i.
func RunName(i int) string { return fmt.Sprintf("run %d", i+1) }

// Answers lists each run's own answer.
func (c *Comparison) Answers() (answers []Fact) {
	for i, r := range c.Runs {
		answers = append(answers, Fact{RunName(i), r.Answered.Answer.Text()})
	}
	return answers
}

// comparedKinds are the measures that a comparison lists.
var comparedKinds = []measureKind{answerSensors, AnswerP, fairSensors, exactThreshold, fullCost}

// Table returns a header and a row for each run, with its measures and then the settings that differ.
func (c *Comparison) Table() [][]string {
	rows := [][]string{{"run", "directory"}}
	for _, kind := range c.Kinds {
		rows[0] = append(rows[0], Measure{Kind: kind}.Label(SharedPoint{}))
	}
	for _, d := range c.Differences {
		rows[0] = append(rows[0], d.name)
	}
	for i, run := range c.Runs {
		row := []string{fmt.Sprint(i + 1), show.Shorten(run.Stored.Dir, cellLength)}
		for _, kind := range c.Kinds {
			row = append(row, c.measured[i].Cell(Measure{Kind: kind}))
		}
		for _, d := range c.Differences {
			row = append(row, show.Shorten(d.Values[i], 2*cellLength))
		}
		rows = append(rows, row)
	}
	return rows
}

// Difference is a setting that is not the same in all runs.
type Difference struct {
	name   string   // the name of its flag
	Values []string // for each run, or show.Missing where it is not set
	unset  string   // the label of a run where it is not set
}

// The incidental settings change what is stored, or how fast, and not what is compared. They tell runs apart only if
// nothing else does.
var incidental = strings.Fields("track keep-paths splitting auto-splitting kernel batch rows record-every")

// The settings in ofSample change only which sample is drawn, the common start included, so they are listed last.
var ofSample = []string{"trajectories", "precision", "seed"}

const digestSuffix = "_sha256"

// differences returns the settings in which the runs differ. It goes through every field of store.Settings, so that a
// new one cannot be overlooked.
func differences(runs []*store.Run) []Difference {
	var telling, sampling, others []Difference
	for _, field := range reflect.VisibleFields(reflect.TypeFor[store.Settings]()) {
		key, _, optional := strings.Cut(field.Tag.Get("json"), ",")
		d := Difference{name: strings.ReplaceAll(cmp.Or(field.Tag.Get("of"), key), "_", "-")}
		if key == "x0"+digestSuffix { // Another field is already named for the flag --x0.
			d.name += " file"
		}
		d.unset = "no " + d.name
		switch zero := reflect.Zero(field.Type); {
		case zero.CanFloat() || zero.CanInt() || zero.CanUint():
			d.unset = d.name + " = 0"
		case zero.Kind() == reflect.String && !strings.HasSuffix(key, digestSuffix):
			d.unset = "default " + d.name
		}
		distinct := map[string]bool{}
		for _, stored := range runs {
			settings := stored.Settings
			settings.Method = string(stored.Design.Method) // The settings may have left the choice open.
			setting := reflect.ValueOf(settings).FieldByIndex(field.Index)
			distinct[fmt.Sprint(setting)] = true
			words := settingWords(setting, strings.HasSuffix(key, digestSuffix))
			if optional && setting.IsZero() && setting.Kind() != reflect.Bool {
				words = show.Missing
			}
			d.Values = append(d.Values, words)
		}
		switch {
		case len(distinct) == 1:
		case slices.Contains(incidental, d.name):
			others = append(others, d)
		case slices.Contains(ofSample, d.name):
			sampling = append(sampling, d)
		default:
			telling = append(telling, d)
		}
	}
	telling = append(telling, sampling...)
	if len(telling) == 0 {
		return others
	}
	return telling
}

// settingWords writes a setting's value for a table. A file's digest is cut to its first few letters.
func settingWords(setting reflect.Value, isDigest bool) string {
	const digestLetters = 6
	switch v := setting.Interface().(type) {
	case []float64:
		if len(v) > 0 {
			return loop.LimitWords(v)
		}
	case []string:
		if len(v) > 0 {
			return show.Inert(strings.Join(v, "; "))
		}
	case string:
		if isDigest && v != "" {
			return "#" + show.Inert(v[:min(digestLetters, len(v))])
		}
	}
	return show.Inert(fmt.Sprint(setting))
}

// MostLabels is how many differing settings a run's label may list in full.
const MostLabels = 3

// labelsOf returns each run's values of the settings that differ or, if those are many,
// of the first that tell it from the others. A run that they do not tell apart gains its directory.
func labelsOf(runs []*store.Run, all []Difference) [][]string {
	labels := make([][]string, len(runs))
	for i, stored := range runs {
		alike := slices.Delete(Indices(len(runs)), i, i+1)
		for _, d := range all {
			before := len(alike)
			alike = slices.DeleteFunc(alike, func(j int) bool { return d.Values[j] != d.Values[i] })
			switch tells := len(alike) < before; {
			case d.Values[i] != show.Missing && (tells || len(all) <= MostLabels):
				labels[i] = append(labels[i], d.name+" = "+d.Values[i])
			case tells:
				labels[i] = append(labels[i], d.unset)
			}
		}
		if len(alike) > 0 {
			labels[i] = append(labels[i], show.Inert(stored.Dir))
		}
	}
	return labels
}
