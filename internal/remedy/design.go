package remedy

// The remedies of pkg/design.
const (
	MoreEffort     Remedy = "more effort"
	UseOptimal     Remedy = "use optimal"
	UseLQR         Remedy = "use lqr"
	EffortOrLQR    Remedy = "more effort, or lqr"
	UseLMI         Remedy = "use lmi"
	GiveGain       Remedy = "give a gain"
	EffortOrGain   Remedy = "more effort, or a gain"
	DropGain       Remedy = "drop the gain"
	DropMethod     Remedy = "drop the method"
	RelaxRate      Remedy = "relax the rate"
	CheckPeriod    Remedy = "check the period"
	GivePeriod     Remedy = "give a period"
	GiveOutputs    Remedy = "give outputs"
	RaiseP         Remedy = "raise p"
	RaiseMaxCost   Remedy = "raise the cost ratio"
	MakeAdaptive   Remedy = "make it adaptive"
	RaiseQ         Remedy = "raise Q"
	ChangeWeighing Remedy = "change Q or R"
)
