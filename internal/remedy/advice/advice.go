package advice

import (
	"cmp"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// OnError returns err's message, followed by the flag that would cure it.
func OnError(err error) string {
	r := remedy.Of(err)
	return followed(remedy.Reword(err, flagOf), cmp.Or(sweepRemedies[r], plantRemedies[r], designRemedies[r], engineRemedies[r]))
}

// OnNotice returns a notice's text, followed by the flag that bears on it.
func OnNotice(n notice.Notice) string {
	return followed(n.Text, cmp.Or(plantNotices[n.Code], designNotices[n.Code], sweepNotices[n.Code]))
}

func followed(text, advice string) string {
	if advice == "" {
		return text
	}
	return text + "; " + advice
}
