package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	// Four digits would round a figure within nearOne of 1 to 1, and hide on which side it lies.
	nearOne = 5e-4
	// roundoff is the distance from 1 within which the design itself takes a radius or a norm for 1.
	roundoff = 1e-9
	// missing stands in a table for a figure that was not computed.
	missing = "-"
)

// short gives four digits, or more where that would round a figure to 1.
func short(v float64) string {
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

func plain(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

// number formats a figure that may be missing.
func number(v *float64) string {
	if v == nil {
		return missing
	}
	return short(*v)
}

// magnitude formats a spectral radius or a norm that may be missing.
func magnitude(v *float64) string {
	if v != nil && math.Abs(*v-1) < roundoff {
		return "1"
	}
	return number(v)
}

// radius formats a spectral radius, and marks one that is only estimated.
func radius(v float64, estimated bool) string {
	if estimated {
		return magnitude(&v) + " (an estimate)"
	}
	return magnitude(&v)
}

// round returns the nearest figure of so many significant digits.
func round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // What was just formatted parses.
	return rounded
}

// roundUp rounds a figure that is not negative to so many digits, and never below itself.
func roundUp(v float64, digits int) float64 {
	nearest := round(v, digits)
	if nearest >= v {
		return nearest
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(v))-float64(digits-1))
	return round(nearest+lastDigit, digits)
}

// roundDown is roundUp's opposite.
func roundDown(v float64, digits int) float64 {
	nearest := round(v, digits)
	if nearest <= v {
		return nearest
	}
	lastDigit := math.Pow(10, math.Floor(math.Log10(v))-float64(digits-1))
	return round(nearest-lastDigit, digits)
}

// threshold formats a probability rounded up, so that the figure shown is enough too.
func threshold(p *float64) string {
	const digits = 5
	if p == nil {
		return missing
	}
	return plain(min(1, roundUp(*p, digits)))
}

// budget formats a mean count of states rounded up, for the same reason, but never past all of them.
func budget(sensors float64, states int) string {
	const digits, summingError = 3, 1e-12
	sensors *= 1 - summingError
	if sensors >= math.Pow10(digits) {
		return strconv.Itoa(min(states, int(math.Ceil(sensors))))
	}
	return plain(min(float64(states), roundUp(sensors, digits)))
}

// factor formats a growth. One near 1 is rounded away from it, as 1 itself would mean something else.
func factor(v *float64) string {
	const places = 1e4
	switch {
	case v == nil || *v == 1 || math.Abs(*v-1) >= nearOne:
		return number(v)
	case *v < 1:
		return fmt.Sprintf("%.4f", math.Floor(*v*places)/places)
	}
	return fmt.Sprintf("%.4f", math.Ceil(*v*places)/places)
}

// count gives a number with the form of its noun that agrees.
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// grouped writes a count with commas between its thousands.
func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func countTrajectories(n int64) string {
	if n == 1 {
		return "1 trajectory"
	}
	return grouped(n) + " trajectories"
}

// value is NaN for a missing figure, which a plot leaves out.
func value(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}
