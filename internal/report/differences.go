package report

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// difference is a setting that is not the same in all runs.
type difference struct {
	name   string   // its flag's
	values []string // for each run; missing where it is not set
	unset  string   // what a label says of such a run
}

// incidental settings change what is stored, or how fast, and not what is compared. They tell runs apart only if nothing else does.
var incidental = []string{"track", "keep-paths", "splitting", "auto-splitting", "kernel", "batch", "rows", "record-every"}

// ofSample settings change only the errors of what is compared, so they come last.
var ofSample = []string{"trajectories", "precision", "seed"}

const digestSuffix = "_sha256"

// differences goes through every field of the settings, so that a new one cannot be overlooked.
func differences(runs []*store.Run) []difference {
	var telling, sampling, others []difference
	for _, field := range reflect.VisibleFields(reflect.TypeFor[store.Settings]()) {
		key, _, optional := strings.Cut(field.Tag.Get("json"), ",")
		d := difference{name: strings.ReplaceAll(cmp.Or(field.Tag.Get("of"), key), "_", "-")}
		if key == "x0"+digestSuffix { // Its flag has a field of its own too.
			d.name += " file"
		}
		d.unset = "no " + d.name
		switch zero := reflect.Zero(field.Type); {
		case zero.CanFloat() || zero.CanInt() || zero.CanUint():
			d.unset = d.name + " = 0"
		case zero.Kind() == reflect.String && !strings.HasSuffix(key, digestSuffix):
			d.unset = "default " + d.name
		}
		var distinct []string
		for _, run := range runs {
			setting := reflect.ValueOf(settingsAsRun(run)).FieldByIndex(field.Index)
			whole := fmt.Sprint(setting)
			if !slices.Contains(distinct, whole) {
				distinct = append(distinct, whole)
			}
			words := settingWords(setting, strings.HasSuffix(key, digestSuffix))
			if optional && setting.IsZero() && setting.Kind() != reflect.Bool {
				words = show.Missing
			}
			d.values = append(d.values, words)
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

// settingsAsRun has the method that was used, where the choice was left open.
func settingsAsRun(run *store.Run) store.Settings {
	s := run.Settings
	s.Method = string(run.Design.Method)
	return s
}

func settingWords(setting reflect.Value, isDigest bool) string {
	const digestLetters = 6
	switch v := setting.Interface().(type) {
	case []float64:
		if len(v) > 0 {
			return limitWords(v)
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

// mostLabels is how many settings a run's label has room for.
const mostLabels = 3

// labelsOf returns each run's values of the settings that differ or, if those are many,
// of the first that tell it from the others. A run that they do not tell apart gains its directory.
func labelsOf(runs []*store.Run, all []difference) [][]string {
	labels := make([][]string, len(runs))
	for i, run := range runs {
		alike := slices.Delete(indices(len(runs)), i, i+1)
		for _, d := range all {
			before := len(alike)
			alike = slices.DeleteFunc(alike, func(j int) bool { return d.values[j] != d.values[i] })
			switch tells := len(alike) < before; {
			case d.values[i] != show.Missing && (tells || len(all) <= mostLabels):
				labels[i] = append(labels[i], d.name+" = "+d.values[i])
			case tells:
				labels[i] = append(labels[i], d.unset)
			}
		}
		if len(alike) > 0 {
			labels[i] = append(labels[i], show.Inert(run.Dir))
		}
	}
	return labels
}
