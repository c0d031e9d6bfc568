package advice

import (
	"slices"

	"github.com/fewstates/fewstates/pkg/notice"
)

// warnings mean that the whole answer is likely to be for another plant, or another question, than was meant.
var warnings = []notice.Code{
	notice.SampledTwice, notice.MaybeContinuous, notice.LooksContinuous, notice.SettingIgnored,
	notice.RemarksMayBeEntries,
}

// IsWarning reports whether a notice should be read before the answer is believed.
func IsWarning(n notice.Notice) bool { return slices.Contains(warnings, n.Code) }

// background notices leave the user nothing to do, or say what the answer or its table says too.
var background = []notice.Code{
	notice.NoFeedback, notice.Deadbeat, notice.LocalOptimum, notice.NoMinimum, notice.SmallerGain, notice.BeyondTheorems, notice.DependentSensors,
	notice.WeakCertificate, notice.CostSkipped, notice.NoCost, notice.CostlyGain, notice.BeyondAnalysis,
}

// CallsForAction reports whether a notice belongs on the terminal. The page and the JSON have them all.
func CallsForAction(n notice.Notice) bool { return !slices.Contains(background, n.Code) }
