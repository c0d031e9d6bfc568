package advice

import (
	"strings"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

var sweepRemedies = map[remedy.Remedy]string{
	remedy.LQROrTightenRate: "pass --method lqr, or a --rate below that",
	remedy.OtherDirectory:   "or pass another --out",
	remedy.OtherAddress:     "pass another --listen",
	remedy.FewerWorkers:     "or lower --workers, --batch or --steps",
	remedy.RecordLess:       "or raise --record-every, or lower --steps or --batch",
	remedy.KeepPoints:       "--p default,MORE adds to the default values, and another --out starts a new run",
	remedy.KeepScales:       "--scale default,MORE adds to the default values, and another --out starts a new run",
}

var sweepNotices = map[notice.Code]string{
	notice.LargeRun:        "--rows none stores no trajectory, and --record-every fewer steps",
	notice.MixedUnits:      "pass --kernel direct, which is accurate in any units",
	notice.RunawayHidden:   "raise --steps",
	notice.PrecisionMissed: "raise --trajectories, which extends the run",
	notice.NoFailureSeen:   "more --trajectories would lower it",

	notice.LongRunSkipped:   moreEffort,
	notice.MarginInRounding: "move the bound a little, or pass --kernel direct",
	notice.CostUnsteady:     "raise --steps",
	notice.CostInRarePaths:  "read more sensors with a higher --p; more --trajectories help only a mild case",
	notice.NoSteadyCost:     "leave them out of --p",
}

func flagOf(s remedy.Setting) string { return "--" + strings.ReplaceAll(s.Key(), "_", "-") }

// OnBroker returns the command with which a worker joins a broker.
func OnBroker(address remedy.Broker) string {
	return "start one with: worker --nats " + string(address)
}
