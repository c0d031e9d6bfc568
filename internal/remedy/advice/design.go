package advice

import (
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

const moreEffort = "raise --effort"

var designRemedies = map[remedy.Remedy]string{
	remedy.MoreEffort:     moreEffort,
	remedy.UseOptimal:     "pass --method optimal",
	remedy.UseLQR:         "pass --method lqr",
	remedy.EffortOrLQR:    "pass --method lqr, or a higher --effort",
	remedy.UseLMI:         "pass --method lmi",
	remedy.GiveGain:       "a gain from elsewhere can be simulated with sweep --gain",
	remedy.EffortOrGain:   "raise --effort, or simulate a gain from elsewhere with sweep --gain",
	remedy.DropGain:       "leave out --gain to have one designed",
	remedy.DropMethod:     "drop --gain or --method",
	remedy.RelaxRate:      "pass a --rate above that",
	remedy.CheckPeriod:    "check --dt, and that the plant is discrete if there is none",
	remedy.GivePeriod:     "pass --dt PERIOD",
	remedy.GiveOutputs:    "pass --C FILE",
	remedy.RaiseP:         "pass a --p above that",
	remedy.RaiseMaxCost:   "raise --max-cost or --rate",
	remedy.MakeAdaptive:   "add --adaptive",
	remedy.RaiseQ:         "raise --Q",
	remedy.ChangeWeighing: "raise --Q, or pass a --rate below 1",
}

var designNotices = map[notice.Code]string{
	notice.NoFeedback:       "to ask for a faster decay, pass a --rate below that",
	notice.NotConverged:     moreEffort,
	notice.ThinningCut:      moreEffort,
	notice.BarelyStable:     "ask for a real decay with --rate",
	notice.LowerOptimum:     "pass --method optimal",
	notice.ThresholdSkipped: moreEffort,
	notice.OddsSkipped:      moreEffort,
	notice.CostSkipped:      moreEffort,
	notice.CostlyGain:       "for the fewest sensors within twice LQR's cost, pass --max-cost 2",
	notice.GrowthSkipped:    moreEffort,
	notice.CurveSkipped:     moreEffort,
	notice.MeansSkipped:     moreEffort,
}
