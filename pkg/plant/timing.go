package plant

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// periodNames are MATLAB's name and python-control's, in order of precedence.
var periodNames = []string{"Ts", "dt"}

// samplers are the functions that take a continuous plant and a period.
var samplers = []string{"c2d", "c2dm", "lqrd", "cont2discrete"}

// unspecified is MATLAB's period for a discrete plant that has none.
const unspecified = -1

// timing sets p's Time and Period from its file.
func (l *loader) timing(p *Plant, home *matfile.File) error {
	// A script that samples its plant sets a period too, but not that of its A.
	if slices.ContainsFunc(samplers, func(word string) bool { return home.Uses(word) > 0 }) {
		p.Time = Continuous
		return nil
	}
	name, period := l.period(home)
	switch {
	case name == "":
	case period == 0:
		p.Time = Continuous
	case period == unspecified:
		p.Time = Discrete
	case period > 0 && !math.IsInf(period, 0):
		p.Time, p.Period = Discrete, period
	default:
		return fmt.Errorf("%s: %s is %v; make it the sampling period, or 0 for a continuous plant, "+
			"or -1 for a discrete one with no period", home.Path(), name, period)
	}
	if line := home.Uses("ss"); line > 0 && name == "" {
		l.note(notice.New(notice.MaybeContinuous,
			"line %d of %s calls ss, and the file sets no Ts, so the plant may be continuous", line, home.Path()))
	}
	if p.Time != Continuous && home.HasNumbers("Ad") {
		l.note(notice.New(notice.MaybeContinuous, "%s also holds an Ad, so its A may be continuous", home.Path()))
	}
	// A script often sets the period at which its plant is yet to be sampled, so a positive one settles nothing.
	inDoubt := p.Time == "" || p.Period > 0 && !isExport(home)
	if inDoubt && looksContinuous(linalg.From(p.A)) {
		l.note(notice.New(notice.LooksContinuous,
			"the A in %s looks continuous, by the signs on its diagonal, but is taken as discrete", home.Path()))
	}
	return nil
}

// isExport recognises an exported design with a known period, whose A is surely discrete.
// It has the gain, the probabilities, and the period under both of its names.
func isExport(file *matfile.File) bool {
	return !slices.ContainsFunc([]string{"K", "p", "Ts", "dt"}, func(name string) bool {
		_, err := file.Matrix(name)
		return err != nil
	})
}

// looksContinuous goes by the diagonal, which no choice of units changes. In discrete time a state mostly carries over
// to the next step, so its entry is positive. In continuous time the entry is 0 for an integrator, and negative for
// a decay. A few positive ones may be outweighed: an eigenvalue below −1 would change sign and grow at every step.
func looksContinuous(a *linalg.Matrix) bool {
	return slices.Max(a.Diagonal()) <= 0 || a.Trace() < -float64(a.Rows)
}

// period returns the first of periodNames that the file sets, with its value. The name is empty if there is none.
func (l *loader) period(home *matfile.File) (name string, period float64) {
	for _, candidate := range periodNames {
		if !home.Has(candidate) {
			continue
		}
		value, err := readPeriod(home, candidate)
		switch {
		case err != nil:
			l.note(notice.New(notice.VariableIgnored, "the %s in %s is not one plain number, "+
				"so it is not taken for the sampling period", candidate, home.Path()))
		case name == "":
			name, period = candidate, value
		case value != period:
			l.note(notice.New(notice.VariableIgnored, "%s has both %s = %g and %s = %g; %[2]s is used", home.Path(),
				name, period, candidate, value))
		}
	}
	return name, period
}

// readPeriod takes python-control's True as unspecified, and its False as 0.
func readPeriod(home *matfile.File, name string) (float64, error) {
	texts, err := home.Texts(name)
	if err != nil {
		return 0, err
	}
	if len(texts) == 1 {
		switch text := strings.ToLower(strings.TrimSpace(texts[0])); text {
		case "true":
			return unspecified, nil
		case "false":
			return 0, nil
		default:
			return strconv.ParseFloat(text, 64)
		}
	}
	t, err := home.Unchecked(name)
	if err != nil {
		return 0, err
	}
	if t.Values == nil || t.Values.Rows*t.Values.Cols != 1 {
		return 0, errors.New("not a scalar")
	}
	return t.Values.At(0, 0), nil
}
