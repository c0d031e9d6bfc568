package effort

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/remedy"
)

func TestTheEffortThatAnErrorNamesIsEnough(t *testing.T) {
	err := Standard().Meter("", 100).Afford(2301)
	if !errors.Is(err, ErrTooCostly) || !strings.Contains(err.Error(), "effort of 30 ") || remedy.Of(err) != remedy.MoreEffort {
		t.Errorf("got %v", err)
	}
	if err := (Work{Context: t.Context(), Effort: 30}).Meter("", 100).Afford(2301); err != nil {
		t.Error(err)
	}
	if err := Standard().Meter("", 1e300).AffordDense(LargestDense+1, 1); !errors.Is(err, ErrTooCostly) || remedy.Of(err) != "" {
		t.Errorf("past the largest size, got %v", err)
	}
}

func TestAPortionSpendsFromTheWhole(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	reported := 0.0
	whole := Work{Context: ctx, Effort: 2, Progress: func(_ string, share float64) { reported = share }}.Meter("", 100)
	first := whole.Portion(4)
	if !first.Spend(50) || first.Spend(10) || whole.Left() != 140 || reported != 0.3 {
		t.Errorf("%v is left, and %v reported", whole.Left(), reported)
	}
	cancel()
	if whole.Spend(1) || !errors.Is(whole.Err(), context.Canceled) {
		t.Errorf("after cancelling, got %v", whole.Err())
	}
}
