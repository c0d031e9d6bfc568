package journal

// Format is what a version of the run directory can do. A run keeps the version that it was begun in, so that extending
// it gives the very bytes that its own release would have.
type Format struct {
	// OptionalFields lets statistics have fields that a reader may skip, which the first release cannot.
	OptionalFields bool
	// Peaks records each trajectory's peaks, and CompactSketches orders its histograms.
	Peaks, CompactSketches bool
	// SharedBases finds the exact curves in a Krylov basis that the model shares, which changes their last digits.
	SharedBases bool
	// AutoSplitting splits, unasked, where a sample mean cannot be trusted.
	AutoSplitting bool
	// Packs commits many small points together.
	Packs bool
}

// formats has a row for each version. A change that a released build would misread needs a new one.
var formats = [...]Format{
	1: {},
	2: {OptionalFields: true, Peaks: true, CompactSketches: true, SharedBases: true, AutoSplitting: true},
	3: {OptionalFields: true, Peaks: true, CompactSketches: true, SharedBases: true, AutoSplitting: true, Packs: true},
}

// LatestVersion is the one in which this release begins a run.
const LatestVersion = len(formats) - 1

// FormatOf returns what a version from 1 to LatestVersion can do.
func FormatOf(version int) Format { return formats[version] }
