package queue

import (
	"reflect"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestJoinedResultsComeApartOnlyAsSoMany(t *testing.T) {
	results := [][]byte{{1, 2}, {3}, {4, 5, 6}}
	payload := JoinResults(results)
	if got := kit.Must(SplitResults(payload, 3)); !reflect.DeepEqual(got, results) {
		t.Errorf("got %v", got)
	}
	for _, scales := range []int{2, 4} {
		if _, err := SplitResults(payload, scales); err == nil {
			t.Errorf("three results were taken for %d", scales)
		}
	}
}
