package advice

import (
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

var plantRemedies = map[remedy.Remedy]string{}

var plantNotices = map[notice.Code]string{}
