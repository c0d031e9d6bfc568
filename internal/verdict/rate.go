package verdict

import "github.com/fewstates/fewstates/pkg/design"

// DesignMeetsRate reports whether the point at a scale meets the rate, in the loop that the design is for.
// It is nil if the design alone does not say.
func DesignMeetsRate(d *design.Summary, scale float64) *bool {
	switch {
	case d.Method == design.Cost: // Each point's own gain was designed to meet the rate there.
		return new(true)
	case d.PExact != nil && !d.Adaptive:
		return new(scale >= *d.PExact)
	case d.Adaptive && (d.PExact != nil || d.PStar != nil) && scale >= 1:
		return new(true)
	}
	return nil
}
