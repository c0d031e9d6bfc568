package run

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/store"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// defaultDirectory returns the first of runs/<plant>-<id>, …-2, …-3 that holds no run, or one that the request
// continues. A run under an id that the request could continue too is looked for first: one without splitting, or with
// an older hash.
func (r *Request) defaultDirectory() string {
	ids := []store.Settings{r.Settings}
	if r.PartialHash != nil {
		older := r.Settings
		older.PlantSHA256 = *r.PartialHash
		ids = append(ids, older)
	}
	for _, unsplit := range ids {
		unsplit.Splitting = false
		ids = append(ids, unsplit)
	}
	var paths []string
	for _, s := range slices.CompactFunc(ids, func(a, b store.Settings) bool { return ID(a) == ID(b) }) {
		name := fmt.Sprintf("%.40s-%s", unsafeInName.ReplaceAllString(s.Plant, "_"), ID(s))
		paths = append(paths, r.directoryFrom(filepath.Join("runs", name)))
	}
	return paths[max(0, slices.IndexFunc(paths, store.Begun))]
}

func (r *Request) directoryFrom(base string) string {
	for path, n := base, 2; ; path, n = base+"-"+strconv.Itoa(n), n+1 {
		if !store.Begun(path) {
			return path
		}
		if previous, err := store.Open(path); err == nil && r.continues(previous) == nil {
			return path
		}
	}
}

// settingsAfter returns those that a run has once the request continues it. Where the request
// leaves splitting open, a run that split everywhere still does, and one of the first release still does not.
func (r *Request) settingsAfter(run *store.Run) store.Settings {
	s := r.asStored(run)
	s.Batch = run.Settings.Batch
	if s.AutoSplitting && (run.Settings.Splitting || !journal.FormatOf(run.FormatVersion).AutoSplitting) {
		s.Splitting, s.AutoSplitting = run.Settings.Splitting, false
	}
	return s
}

// continues returns nil if the request asks for all that the run has, and otherwise names the differences.
func (r *Request) continues(run *store.Run) error {
	was, now := run.Settings, r.asStored(run)
	var found []error
	if now.Trajectories < was.Trajectories {
		least, err := gather.LeastTrajectories(run)
		if err != nil {
			return err
		}
		if now.Trajectories < least {
			const format = "%s was %d, and may be lowered only to the %d that are stored"
			found = append(found, remedy.Errorf(format, remedy.Setting("trajectories"), was.Trajectories, least))
		}
	}
	now.Trajectories = was.Trajectories
	now.Splitting, now.AutoSplitting = was.Splitting, was.AutoSplitting // It has ledgers of its own, which stay.
	if was.Precision > 0 && now.Precision > was.Precision {
		found = append(found, remedy.Errorf("%s was %v, and may be tightened but not loosened to %v",
			remedy.Setting("precision"), was.Precision, now.Precision))
	}
	now.Precision = was.Precision
	switch {
	case now.Batch == 0: // The stored size serves.
		now.Batch = was.Batch
	case was.Batch == 0:
		found = append(found, remedy.Errorf("%s was automatic, and is now %d", remedy.Setting("batch"), now.Batch))
		now.Batch = 0
	}
	found = append(found, differences(was, now)...)
	if len(found) == 0 && r.holdsOtherPlant(run) {
		found = append(found, errOtherPlant)
	}
	if len(found) == 0 {
		return r.keepsPoints(run)
	}
	list := found[0]
	for _, more := range found[1:] {
		list = remedy.Errorf("%v; %v", list, more)
	}
	return remedy.With(remedy.Errorf("%q holds a run with other settings: %v; repeat its settings", run.Dir, list), remedy.OtherDirectory)
}

var errOtherPlant = errors.New("the numbers in the plant's matrices differ")

// differences names each setting by its key in run.json or, if it is too long to show, by its tag `of`.
func differences(was, now store.Settings) (found []error) {
	if was.PlantSHA256 != now.PlantSHA256 {
		found = append(found, errOtherPlant)
		now.PlantSHA256 = was.PlantSHA256
	}
	for field, value := range reflect.ValueOf(was).Fields() {
		a, b := shown(value), shown(reflect.ValueOf(now).FieldByIndex(field.Index))
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch hashed, isHash := field.Tag.Lookup("of"); {
		case a == b:
		case isHash:
			found = append(found, remedy.Errorf("the numbers in %s differ", remedy.Setting(hashed)))
		default:
			found = append(found, remedy.Errorf("%s was %s, and is now %s", remedy.Setting(key), a, b))
		}
	}
	return found
}

func shown(setting reflect.Value) string {
	if kind := setting.Kind(); (kind == reflect.String || kind == reflect.Slice) && setting.Len() == 0 {
		return "not given"
	}
	return fmt.Sprint(setting)
}

func (r *Request) keepsPoints(run *store.Run) error {
	wanted := r.Points.Scales(run.Design)
	var missing []string
	for _, point := range run.Points {
		if !solve.ContainsScale(wanted, point.Scale) {
			missing = append(missing, strconv.FormatFloat(point.Scale, 'g', -1, 64))
		}
	}
	if len(missing) == 0 {
		return nil
	}
	d, cure := &run.Design, remedy.KeepPoints
	if system.ScalesProfile(d.Adaptive, d.Method) {
		cure = remedy.KeepScales
	}
	return remedy.With(remedy.Errorf("%q holds a run with other settings: %s may add values, but it leaves out %s",
		run.Dir, PointSetting(d.Adaptive, d.Method), strings.Join(missing, ",")), cure)
}
