package show

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	// nearOne is the distance from 1 within which four digits would round a figure to 1, and hide which side it is on.
	nearOne = 5e-4
	// Roundoff is the distance from 1 within which the design itself takes a radius or a norm for 1.
	Roundoff = 1e-9
	// Missing stands in a table for a figure that was not computed.
	Missing = "-"
)

// Short formats a figure to four digits, or to more where four would round it to 1.
func Short(v float64) string {
	const mostDecimals = 16
	switch gap := math.Abs(1 - v); {
	case gap > 0 && gap < nearOne:
		decimals := min(mostDecimals, 1-int(math.Floor(math.Log10(gap))))
		return strings.TrimRight(strconv.FormatFloat(v, 'f', decimals, 64), "0")
	case v >= 1e4 && v < 1e7:
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}

// Plain formats a figure to six digits at most, with no trailing zeros.
func Plain(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

// Number formats a figure that may be missing.
func Number(v *float64) string {
	if v == nil {
		return Missing
	}
	return Short(*v)
}

// Magnitude formats a spectral radius or a norm that may be missing.
func Magnitude(v *float64) string {
	if v != nil && math.Abs(*v-1) < Roundoff {
		return "1"
	}
	return Number(v)
}

// Radius formats a spectral radius, and marks one that is only estimated.
func Radius(v float64, estimated bool) string {
	if estimated {
		return Magnitude(&v) + " (an estimate)"
	}
	return Magnitude(&v)
}

// Round returns the nearest figure of so many significant digits.
func Round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // What was just formatted parses.
	return rounded
}

// RoundUp rounds a figure that is not negative to so many digits, and never below itself.
func RoundUp(v float64, digits int) float64 {
	nearest := Round(v, digits)
	if nearest >= v {
		return nearest
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(v))-float64(digits-1))
	return Round(nearest+lastDigit, digits)
}

// RoundDown rounds a figure that is not negative to so many digits, and never above itself.
func RoundDown(v float64, digits int) float64 {
	nearest := Round(v, digits)
	if nearest <= v {
		return nearest
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(v))-float64(digits-1))
	return Round(nearest-lastDigit, digits)
}

// summingError is the relative error that adding up thousands of probabilities may leave. It is taken off a figure
// before that is rounded up, so that it cannot raise the last digit.
const summingError = 1e-12

// Threshold formats a least probability. It rounds up, so that a reader who uses the figure shown is still above the
// threshold. A probability near 1 gets more digits.
func Threshold(p *float64) string {
	const digits, gapDigits, epsilon = 5, 2, 0x1p-53
	if p == nil {
		return Missing
	}
	if up := RoundUp(*p*(1-summingError), digits); up < 1 {
		return Plain(up)
	}
	if gap := 1 - *p; gap > Roundoff {
		return Short(1 - RoundDown(gap+epsilon, gapDigits))
	}
	return "1"
}

// Sensors formats a mean count of sensors. It rounds up, so that the count shown is still enough.
func Sensors(sensors float64) string {
	const digits = 3
	sensors *= 1 - summingError
	if sensors >= math.Pow10(digits) {
		return strconv.Itoa(int(math.Ceil(sensors)))
	}
	return Plain(RoundUp(sensors, digits))
}

// Growth formats a factor of growth a step. One near 1 is rounded away from 1, so that decay and growth stay distinct.
func Growth(v *float64) string {
	const places = 1e4
	switch {
	case v == nil || *v == 1 || math.Abs(*v-1) >= nearOne:
		return Number(v)
	case *v < 1:
		return fmt.Sprintf("%.4f", math.Floor(*v*places)/places)
	}
	return fmt.Sprintf("%.4f", math.Ceil(*v*places)/places)
}

// Count gives a number with the form of its noun that agrees.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// Grouped writes a count with commas between its thousands.
func Grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", Grouped(n/1000), n%1000)
}

// Trajectories gives a number of trajectories with its noun, as in "10,000 trajectories".
func Trajectories(n int64) string {
	if n == 1 {
		return "1 trajectory"
	}
	return Grouped(n) + " trajectories"
}

// Ratio formats a cost relative to LQR's. Unlike a growth, one near 1 is shown as 1.
func Ratio(v float64) string {
	if IsOne(v) {
		return "1"
	}
	return Short(v)
}

// IsOne reports whether a ratio is 1 to the digits that are shown.
func IsOne(ratio float64) bool { return math.Abs(ratio-1) < nearOne }

// Times gives a ratio of costs as "1.5 times" or "the same as". The caller adds what it is relative to.
func Times(ratio float64) string {
	if IsOne(ratio) {
		return "the same as"
	}
	return Ratio(ratio) + " times"
}

// WithError formats an estimate and its standard error.
func WithError(mean, standardError float64) string {
	const errorDigits = 2
	return Short(mean) + " ± " + Short(Round(standardError, errorDigits))
}
