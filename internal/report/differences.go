package report

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/store"
)

// difference is a setting that is not the same in all runs.
type difference struct {
	name   string   // its flag's
	values []string // for each run; missing where it is not set
}

// incidental settings change what is stored, or how fast, and not what is compared. They tell runs apart only if nothing else does.
var incidental = []string{"track", "keep-paths", "splitting", "auto-splitting", "kernel", "batch", "rows", "record-every"}

const digestSuffix = "_sha256"

// differences goes through every field of the settings, so that a new one cannot be overlooked.
func differences(runs []*store.Run) []difference {
	var telling, others []difference
	for _, field := range reflect.VisibleFields(reflect.TypeFor[store.Settings]()) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		d := difference{name: strings.ReplaceAll(cmp.Or(field.Tag.Get("of"), key), "_", "-")}
		var distinct []string
		for _, run := range runs {
			setting := reflect.ValueOf(run.Settings).FieldByIndex(field.Index)
			whole := fmt.Sprint(setting)
			if !slices.Contains(distinct, whole) {
				distinct = append(distinct, whole)
			}
			d.values = append(d.values, settingWords(setting, strings.HasSuffix(key, digestSuffix)))
		}
		switch {
		case len(distinct) == 1:
		case slices.Contains(incidental, d.name):
			others = append(others, d)
		default:
			telling = append(telling, d)
		}
	}
	if len(telling) == 0 {
		return others
	}
	return telling
}

func settingWords(setting reflect.Value, isDigest bool) string {
	const digestLetters = 6
	switch v := setting.Interface().(type) {
	case bool:
		return fmt.Sprint(v)
	case []float64:
		if len(v) > 0 {
			return limitWords(v)
		}
	case []string:
		if len(v) > 0 {
			return inert(strings.Join(v, "; "))
		}
	case string:
		if isDigest && v != "" {
			return "#" + inert(v[:min(digestLetters, len(v))])
		}
	}
	if setting.IsZero() {
		return missing
	}
	return inert(fmt.Sprint(setting))
}

// labelsOf returns, for each run, a few of its settings that tell it from the others, or else its directory.
func labelsOf(runs []*store.Run, all []difference) [][]string {
	labels, apart := make([][]string, len(runs)), 1
	for _, d := range all {
		longer := make([][]string, len(runs))
		for i, v := range d.values {
			longer[i] = labels[i]
			if v != missing {
				longer[i] = append(slices.Clone(labels[i]), d.name+" = "+v)
			}
		}
		if now := distinctLabels(longer); now > apart {
			labels, apart = longer, now
		}
	}
	for i, run := range runs {
		if apart < len(runs) || len(labels[i]) == 0 {
			labels[i] = append(labels[i], inert(run.Dir))
		}
	}
	return labels
}

func distinctLabels(labels [][]string) int {
	seen := map[string]bool{}
	for _, label := range labels {
		seen[strings.Join(label, "\n")] = true
	}
	return len(seen)
}
