package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/plant"
)

// text declares a flag. Numbers are text too, since the library reads 010 as 8.
// In help, a word in backquotes names the value, and standard describes the default.
func text(category, name, standard, help string, env ...string) cli.Flag {
	return &cli.StringFlag{Category: category, Name: name, DefaultText: standard, Usage: help, EnvVars: env}
}

// texts declares a flag that may be given several times.
func texts(category, name, help string) cli.Flag {
	return &cli.StringSliceFlag{Category: category, Name: name, Usage: help, KeepSpace: true}
}

func toggle(category, name, help string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: help, DisableDefaultText: true}
}

// values reads flags and keeps the first complaint, so that callers check once.
type values struct {
	*cli.Context
	// given has the words of each flag that is set, whether on the command line, in a file or for a case of a study.
	given map[string][]string
	err   error
	// warnings are about flags that are valid, but may not mean what was meant.
	warnings []string
	// idle lists the flags that a study's case leaves out.
	idle []idleFlag
	// details are those of the plant built last, which gather the notices on the files that go with it.
	details *plant.Details
	// These are nil unless the values are those of a case: the flags that its study varies, and the plants that it has
	// made.
	varies []string
	plants *plantCache
}

// These methods replace those of cli.Context, which know only the command line, and not a file of settings or a case.

func (v *values) IsSet(name string) bool           { return v.given[name] != nil }
func (v *values) StringSlice(name string) []string { return v.given[name] }
func (v *values) String(name string) string        { return strings.Join(v.given[name], ",") }
func (v *values) Bool(name string) bool            { return v.String(name) == "true" }

func givenOn(c *cli.Context) map[string][]string {
	given := map[string][]string{}
	for _, flag := range c.Command.Flags {
		name := flag.Names()[0]
		if !c.IsSet(name) {
			continue
		}
		switch flag.(type) {
		case *cli.BoolFlag:
			given[name] = []string{strconv.FormatBool(c.Bool(name))}
		case *cli.StringSliceFlag:
			given[name] = c.StringSlice(name)
		default:
			given[name] = []string{c.String(name)}
		}
	}
	return given
}

// flag returns the command's flag of a name, or nil.
func (v *values) flag(name string) cli.Flag {
	for _, flag := range v.Command.Flags {
		if flag.Names()[0] == name {
			return flag
		}
	}
	return nil
}

// newValues also refuses arguments beyond the number wanted.
func newValues(c *cli.Context, arguments int) *values {
	v := &values{Context: c, given: givenOn(c)}
	if c.NArg() > arguments {
		stray, hint := queue.Access{URL: c.Args().Get(arguments)}.Address(), fmt.Sprintf("see '%s --help'", c.Command.HelpName)
		if stray == "true" || stray == "false" {
			hint = "a switch takes its value as --switch=" + stray
		}
		v.fail("unexpected argument %q; %s", stray, hint)
	}
	return v
}

func (v *values) fail(format string, details ...any) {
	if v.err == nil {
		v.err = remedy.BadInputf(format, details...)
	}
}

// check records err as bad input, and reports whether all is well so far.
func (v *values) check(err error) bool {
	if v.err == nil {
		v.err = remedy.BadInput(err)
	}
	return v.err == nil
}

// refuse complains of each of the flags that is set.
func (v *values) refuse(why string, flags ...string) {
	for _, name := range flags {
		if v.IsSet(name) {
			v.fail("--%s %s", name, why)
		}
	}
}

// refuseIdle is refuse for flags that the value of the flag cause leaves with nothing to do.
// If a study varies that one, they are meant for its other cases, and this one drops them.
func (v *values) refuseIdle(cause, why string, flags ...string) {
	if !slices.Contains(v.varies, cause) {
		v.refuse(why, flags...)
		return
	}
	for _, name := range flags {
		if v.IsSet(name) {
			delete(v.given, name)
			v.idle = append(v.idle, idleFlag{name, cause, why})
		}
	}
}

func (v *values) word(name, standard string) string {
	if !v.IsSet(name) {
		return standard
	}
	if v.String(name) == "" {
		v.fail("--%s is empty; give it a value or leave it out", name)
	}
	return v.String(name)
}

func (v *values) choice(name string, choices ...string) string {
	word := v.word(name, choices[0])
	if !slices.Contains(choices, word) {
		v.fail("--%s is %q, but it must be one of %s", name, word, strings.Join(choices, ", "))
	}
	return word
}

func (v *values) parseInteger(name, word string, low, high int) int {
	// Every count that is allowed fits a float exactly, and people write 1e6.
	x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
	if err != nil || x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		v.fail("--%s is %q, but it must be a whole number from %d to %d", name, word, low, high)
		return low
	}
	return int(x)
}

// integer is 0 for a flag that is not given, which leaves the default to the library.
func (v *values) integer(name string, low, high int) int {
	if !v.IsSet(name) {
		return 0
	}
	return v.parseInteger(name, v.String(name), low, high)
}

func (v *values) integers(name string, low, high int) (list []int) {
	for word := range strings.SplitSeq(v.String(name), ",") {
		list = append(list, v.parseInteger(name, word, low, high))
	}
	return list
}

func (v *values) seed(name string) uint64 {
	seed, err := strconv.ParseUint(v.word(name, "1"), 10, 64)
	if err != nil {
		v.fail("--%s is %q, but it must be a whole number from 0 to %d", name, v.String(name), uint64(math.MaxUint64))
	}
	return seed
}

func (v *values) parsePositive(name, word string, high float64) float64 {
	x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
	if err != nil || !(x > 0 && x <= high) {
		v.fail("--%s has %q, but it must be a number in (0, %g]", name, word, high)
		return high
	}
	return x
}

func (v *values) positive(name string, standard, high float64) float64 {
	if !v.IsSet(name) {
		return standard
	}
	return v.parsePositive(name, v.String(name), high)
}

func (v *values) nonNegative(name string, standard, high float64) float64 {
	if !v.IsSet(name) {
		return standard
	}
	x, err := strconv.ParseFloat(strings.TrimSpace(v.String(name)), 64)
	if err != nil || !(x >= 0 && x <= high) {
		v.fail("--%s has %q, but it must be a number in [0, %g]", name, v.String(name), high)
		return standard
	}
	return math.Abs(x) // −0 would be recorded as another setting than 0.
}

const mostPoints = 10_000

// points reads a list of numbers, of ranges FROM:TO:COUNT[:log], and of the word default.
func (v *values) points(name string, high float64) (list []float64, standard bool) {
	for item := range strings.SplitSeq(v.word(name, "default"), ",") {
		if item == "default" {
			standard = true
			continue
		}
		for _, x := range v.parseRange(name, item, high) {
			if x < 1e-50 {
				v.fail("--%s has %g, but the least that can be computed with is 1e-50", name, x)
			}
			list = append(list, x)
		}
		if len(list) > mostPoints {
			v.fail("--%s has more than %d values; split the study into several runs", name, mostPoints)
			break
		}
	}
	return list, standard
}

func (v *values) parseRange(name, item string, high float64) []float64 {
	parts := strings.Split(item, ":")
	if len(parts) == 1 {
		return []float64{v.parsePositive(name, item, high)}
	}
	logarithmic := len(parts) == 4 && parts[3] == "log"
	if len(parts) != 3 && !logarithmic {
		v.fail("--%s has %q, but a range is FROM:TO:COUNT or FROM:TO:COUNT:log", name, item)
		return nil
	}
	from, to := v.parsePositive(name, parts[0], high), v.parsePositive(name, parts[1], high)
	count, err := strconv.Atoi(parts[2])
	if err != nil || count < 1 || count > mostPoints || count == 1 && from != to {
		v.fail("--%s has %q, but a range is FROM:TO:COUNT, with a count from 2 to %d and no step", name, item, mostPoints)
		return nil
	}
	if !logarithmic {
		v.suspectStep(name, item, from, to, float64(count), high)
	}
	return spaced(from, to, count, logarithmic)
}

// spaced returns so many values from one to another, both included.
func spaced(from, to float64, count int, logarithmic bool) []float64 {
	list := []float64{from}
	for i := 1; i < count-1; i++ {
		t := float64(i) / float64(count-1)
		x := from + t*(to-from)
		if logarithmic {
			x = from * math.Pow(to/from, t)
		}
		// Streams are keyed by p's bits, so the 0.3 of a range must be the 0.3 of a list.
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
		list = append(list, x)
	}
	return append(list, to)
}

// suspectStep warns of MATLAB's FROM:STEP:TO, which passes for a range when TO is whole. It gives
// itself away by going nowhere, or by going down while its steps would land on a TO that is allowed.
func (v *values) suspectStep(name, item string, from, step, to, high float64) {
	const rounding = 1e-9
	steps := (to - from) / step
	lands := math.Abs(steps-math.Round(steps)) < rounding
	if step != from && (step > from || !lands || steps < 1 || to > high) {
		return
	}
	warning := fmt.Sprintf("--%s %s is read as FROM:TO:COUNT, not as FROM:STEP:TO", name, item)
	if steps >= 1 && lands && to <= high {
		warning += fmt.Sprintf("; for steps of %g, write %g:%g:%.0f", step, from, to, steps+1)
	}
	v.warnings = append(v.warnings, warning)
}
