package advice

import (
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

var plantRemedies = map[remedy.Remedy]string{
	remedy.GiveBothMatrices: "pass both --A FILE and --B FILE",
	remedy.GiveOutputFile:   "pass --C FILE",
	remedy.GiveEachMatrix:   "or give each matrix its own flag (--A, --B)",
}

var plantNotices = map[notice.Code]string{
	notice.CaseAssumptions: "--hz, --inertia and --damping set the first three",
}
