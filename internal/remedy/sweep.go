package remedy

// The remedies of pkg/sweep and pkg/store.
const (
	OtherDirectory Remedy = "another directory"
	OtherAddress   Remedy = "another address"
	FewerWorkers   Remedy = "fewer workers"
	KeepPoints     Remedy = "keep the points"
	KeepScales     Remedy = "keep the scales"
)
