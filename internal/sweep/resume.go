package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/pkg/store"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// directory returns --out, or else the first of runs/<plant>-<id>, …-2, …-3 that is free or that this request continues.
func (r *Request) directory() string {
	if r.Out != "" {
		return r.Out
	}
	base := filepath.Join("runs", fmt.Sprintf("%.40s-%s", unsafeInName.ReplaceAllString(r.Settings.Plant, "_"), runID(r.Settings)))
	for path, n := base, 2; ; path, n = base+"-"+strconv.Itoa(n), n+1 {
		if _, err := os.Stat(filepath.Join(path, "run.json")); err != nil {
			return path
		}
		if previous, err := store.Open(path); err == nil && r.continues(previous) == nil {
			return path
		}
	}
}

// continues returns nil if the request asks for all that the run has, and otherwise names the differences.
func (r *Request) continues(run *store.Run) error {
	var differences []string
	was, now := reflect.ValueOf(run.Settings), reflect.ValueOf(r.Settings)
	for field := range was.Type().Fields() {
		a, b := fmt.Sprint(was.FieldByIndex(field.Index)), fmt.Sprint(now.FieldByIndex(field.Index))
		switch flag := field.Tag.Get("flag"); {
		case a == b, flag == "--trajectories" && r.Settings.Trajectories > run.Settings.Trajectories:
		case flag == "--batch" && r.Settings.Batch == 0: // The stored size serves.
		case flag == "--batch" && run.Settings.Batch == 0:
			differences = append(differences, "--batch was automatic, and is now "+b)
		case strings.HasSuffix(field.Name, "SHA256"):
			differences = append(differences, "the numbers in "+flag+" differ")
		default:
			differences = append(differences, fmt.Sprintf("%s was %s, and is now %s", flag, a, b))
		}
	}
	if len(differences) == 0 {
		if err := r.keepsPoints(run); err != nil {
			differences = append(differences, err.Error())
		}
	}
	if len(differences) > 0 {
		return fmt.Errorf("%q holds a run with other settings: %s; repeat its settings, or pass another --out", run.Dir, strings.Join(differences, "; "))
	}
	return nil
}

func (r *Request) keepsPoints(run *store.Run) error {
	flag, wanted := "--p", r.scales(run.Design)
	if r.Settings.Adaptive {
		flag = "--scale"
	}
	var missing []string
	for _, point := range run.Points {
		if !containsScale(wanted, point.Scale) {
			missing = append(missing, strconv.FormatFloat(point.Scale, 'g', -1, 64))
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("%s may add values, but it leaves out %s (%[1]s default,MORE adds to the default values)", flag, strings.Join(missing, ","))
	}
	return nil
}
