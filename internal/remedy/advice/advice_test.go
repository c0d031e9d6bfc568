package advice

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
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

func TestNoAdviceHidesAnother(t *testing.T) {
	for _, table := range []map[notice.Code]string{plantNotices, designNotices, sweepNotices} {
		for code, words := range table {
			if got := OnNotice(notice.New(code, "text")); got != "text; "+words {
				t.Errorf("%s: got %q, want %q", code, got, words)
			}
		}
	}
	for _, table := range []map[remedy.Remedy]string{sweepRemedies, plantRemedies, designRemedies, engineRemedies} {
		for cure, words := range table {
			if got := OnError(remedy.With(io.EOF, cure)); got != "EOF; "+words {
				t.Errorf("%s: got %q, want %q", cure, got, words)
			}
		}
	}
}
