package advice

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/fewstates/fewstates/internal/remedy"
)

func TestAdviceFollowsAWrappedError(t *testing.T) {
	for cure, words := range designRemedies {
		err := fmt.Errorf("designing: %w", remedy.With(io.EOF, cure))
		if got := OnError(err); got != "designing: EOF; "+words || !errors.Is(err, io.EOF) {
			t.Errorf("%s: got %q", cure, got)
		}
	}
	if got := OnError(io.EOF); got != "EOF" {
		t.Errorf("an error with no remedy gives %q", got)
	}
}
