package advice

import (
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

var designRemedies = map[remedy.Remedy]string{}

var designNotices = map[notice.Code]string{}
