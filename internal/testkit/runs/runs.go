// Package runs lets tests compare run directories.
package runs

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"iter"
	"reflect"
	"regexp"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

// laterNull matches a column that the first format lacks, when it is NULL. Leaving those out keeps that format's
// digests.
var laterNull = regexp.MustCompile(`,"(Cost|Input|StatePeak)\w*":null`)

func digest[T any](rows iter.Seq2[T, error]) string {
	hash, count := sha256.New(), 0
	for row, err := range rows {
		text, infinite := json.Marshal(kit.Must(row, err)) // JSON keeps every bit of a float, and so does fmt.
		if infinite != nil {
			for _, field := range reflect.ValueOf(row).Fields() {
				text = fmt.Appendln(text, reflect.Indirect(field))
			}
		}
		hash.Write(laterNull.ReplaceAll(text, nil))
		count++
	}
	return fmt.Sprintf("%d rows %x", count, hash.Sum(nil)[:8])
}

// Digests identifies the contents of a run's tables.
type Digests struct{ Summary, Curves, States, Trajectories, Requirements string }

// Digest reads a run.
func Digest(dir string) Digests {
	run := kit.Must(store.Open(dir))
	d := Digests{Summary: digest(run.Summary()), Curves: digest(run.Curves()), States: digest(run.States()),
		Trajectories: digest(run.Trajectories())}
	if len(run.Settings.Require) > 0 {
		d.Requirements = digest(run.Requirements())
	}
	return d
}
