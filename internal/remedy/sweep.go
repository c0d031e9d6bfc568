package remedy

// The remedies of pkg/sweep and pkg/store.
const (
	LQROrTightenRate Remedy = "use LQR, or tighten the rate"
	OtherDirectory   Remedy = "another directory"
	OtherAddress     Remedy = "another address"
	FewerWorkers     Remedy = "fewer workers"
	RecordLess       Remedy = "record less"
	KeepPoints       Remedy = "keep the points"
	KeepScales       Remedy = "keep the scales"
)
