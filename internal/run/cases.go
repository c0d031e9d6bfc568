package run

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	mostCases = 100_000
	// A case's name has at most so many bytes of its values, and so many digits of their hash.
	longestName, hashDigits = 100, 10
)

// casesOf lists every combination, with the last setting changing fastest.
func casesOf(varied []store.Varied) ([]store.Case, error) {
	if len(varied) == 0 {
		return nil, errors.New("a study needs a setting to vary")
	}
	combinations := [][]string{nil}
	for i, v := range varied {
		if err := v.Check(); err != nil {
			return nil, err
		}
		if slices.Contains(namesOf(varied[:i]), v.Name) {
			return nil, fmt.Errorf("%s is varied twice; list all its values at once", v.Name)
		}
		if len(combinations)*len(v.Values) > mostCases {
			return nil, fmt.Errorf("the study has more than %d cases; split it into several", mostCases)
		}
		var longer [][]string
		for _, values := range combinations {
			for _, value := range v.Values {
				longer = append(longer, append(slices.Clone(values), value))
			}
		}
		combinations = longer
	}
	cases := make([]store.Case, len(combinations))
	for i, values := range combinations {
		cases[i] = store.Case{Name: caseName(varied, values), Values: values}
	}
	return cases, nil
}

func namesOf(varied []store.Varied) (names []string) {
	for _, v := range varied {
		names = append(names, v.Name)
	}
	return names
}

// unsafeInValue is what some file system would refuse, confuse or drop, and what separates settings in a name.
// An equals sign would make Parquet readers take the directory for a partition.
var unsafeInValue = regexp.MustCompile(`[^a-z0-9.+-]+|\.$`)

// caseName depends on the values alone, so a case keeps its directory however a study grows or is ordered.
// It ends in a hash unless it spells them out exactly.
func caseName(varied []store.Varied, values []string) string {
	var exact, safe []string
	for i, v := range varied {
		exact = append(exact, v.Name+"-"+values[i])
		safe = append(safe, v.Name+"-"+unsafeInValue.ReplaceAllString(strings.ToLower(filepath.Base(filepath.ToSlash(values[i]))), "-"))
	}
	slices.Sort(exact)
	slices.Sort(safe)
	name := strings.Join(safe, "_")
	if slices.Equal(exact, safe) && len(name) <= longestName {
		return name
	}
	return fmt.Sprintf("%.*s_%s", longestName, name, hashOf(exact))
}

func hashOf(texts []string) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", texts)))[:hashDigits]
}

// describe names a case as its user would.
func describe(varied []store.Varied, c store.Case) string {
	var settings []string
	for i, v := range varied {
		settings = append(settings, fmt.Sprintf("%s=%.80s", v.Name, c.Values[i]))
	}
	return strings.Join(settings, " ")
}

// keepsValues returns nil if varied has the settings of a study, and every one of their values.
func keepsValues(study *store.Study, varied []store.Varied) error {
	refuse := func(format string, values ...any) error {
		return remedy.With(fmt.Errorf("%q holds another study: %s", study.Dir, fmt.Sprintf(format, values...)), remedy.OtherDirectory)
	}
	was, now := namesOf(study.Varied), namesOf(varied)
	if !slices.Equal(slices.Sorted(slices.Values(was)), slices.Sorted(slices.Values(now))) {
		return refuse("it varies %s, and not %s; vary the same settings", strings.Join(was, ", "), strings.Join(now, ", "))
	}
	for _, v := range study.Varied {
		asked := varied[slices.Index(now, v.Name)].Values
		missing := slices.DeleteFunc(slices.Clone(v.Values), func(value string) bool { return slices.Contains(asked, value) })
		if len(missing) > 0 {
			return refuse("values may be added, but those of %s leave out %s; list them again", v.Name, named.Brief(missing))
		}
	}
	return nil
}

// defaultDirectory returns the first of runs/study-<id>, …-2, …-3 that holds no study, or one that this one continues.
func (s *Study) defaultDirectory(ctx context.Context, cases []store.Case) (string, error) {
	base := filepath.Join("runs", "study-"+hashOf(slices.Sorted(slices.Values(namesOf(s.Varied)))))
	for path, n := base, 2; ctx.Err() == nil; path, n = base+"-"+strconv.Itoa(n), n+1 {
		if !store.IsStudy(path) {
			return path, nil
		}
		if previous, err := store.OpenStudy(path); err == nil && s.check(ctx, cases, previous) == nil {
			return path, nil
		}
	}
	return "", ctx.Err()
}
