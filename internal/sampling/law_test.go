package sampling

import (
	"reflect"
	"testing"
)

func TestSensorsLeaveOutStatesThatAreNeverRead(t *testing.T) {
	law, p := Law{Groups: Canonical([]int{7, 3, 7, 3, 9})}, []float64{0, 0.5, 0.25, 0.5, 0}
	if got, want := law.Sensors(p), [][]int{{1, 3}, {2}}; !reflect.DeepEqual(got, want) {
		t.Errorf("sensors %v, want %v", got, want)
	}
	if plain, weighted := law.Expected(p, nil), law.Expected(p, []float64{1, 2, 4, 8, 16}); plain != 0.75 || weighted != 6 {
		t.Errorf("expected sensors %v, and %v with weights", plain, weighted)
	}
	if Canonical([]int{4, 2, 9}) != nil {
		t.Error("groups of one state each are no groups")
	}
}

func TestCheckRefusesWhatALawCannotGive(t *testing.T) {
	pairs := []int{0, 0, 1, 1}
	for _, c := range []struct {
		law Law
		p   []float64
		ok  bool
	}{
		{Law{Groups: pairs}, []float64{0.3, 0.3, 0, 0.1}, true},
		{Law{Groups: pairs}, []float64{0.3, 0.2, 0.1, 0.1}, false},
		{Law{Budget: true}, []float64{0.75, 0.75, 0.75, 0.75}, true},
		{Law{Budget: true}, []float64{0.75, 0.75, 0.75, 0.5}, false},
		{Law{Budget: true, Groups: pairs}, []float64{0.75, 0.75, 0.75, 0.75}, false},
	} {
		if err := c.law.Check(c.p); (err == nil) != c.ok {
			t.Errorf("%+v at %v: %v", c.law, c.p, err)
		}
	}
}
