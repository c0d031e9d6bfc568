package advice

import (
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

var plantRemedies = map[remedy.Remedy]string{
	remedy.GiveBothMatrices: "pass both --A FILE and --B FILE",
	remedy.GiveOutputFile:   "pass --C FILE",
	remedy.IgnoreDescriptor: "if this E is not a descriptor matrix, pass --E none",
	remedy.GiveEachMatrix:   "or give each matrix its own flag (--A, --B)",
}

var plantNotices = map[notice.Code]string{
	notice.DescriptorApplied:   "--E none ignores it",
	notice.MaybeContinuous:     "if so, pass --dt PERIOD",
	notice.LooksContinuous:     "pass --dt PERIOD or, if it is discrete, set Ts = -1 beside it",
	notice.RemarksMayBeEntries: "if they stand for numbers, write those; if not, remove them",
	notice.SampledTwice:        "leave out --dt unless its matrices are continuous",
	notice.CaseAssumptions:     "--hz, --inertia and --damping set the first three",
}
