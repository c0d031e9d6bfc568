package cli

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/pkg/store"
)

const mostValues = 100_000

// wholeFlags take whole numbers, and so make columns of them.
var wholeFlags = []string{"n", "plant-seed", "seed", "steps", "trajectories", "record-every", "group"}

// ofLoop are the flags of a sweep that may be varied, beside those of its plant and its design.
var ofLoop = []string{"persistence", "limit", "x0", "x0-std", "seed", "steps", "trajectories", "precision", "record-every", "kernel"}

// variable reports whether a flag is one of the plant, the design or the loop.
func variable(name string) bool {
	isNamed := func(flag cli.Flag) bool { return flag.Names()[0] == name }
	return slices.ContainsFunc(designFlags(), isNamed) || slices.Contains(ofLoop, name)
}

// flagName also takes the spelling of a column, or of a flag with its dashes.
func flagName(written string) string {
	return strings.ReplaceAll(strings.TrimLeft(strings.TrimSpace(written), "-"), "_", "-")
}

// varied reads each --vary.
func (v *values) varied() (all []store.Varied) {
	for _, text := range v.StringSlice("vary") {
		written, list, found := strings.Cut(text, "=")
		name := flagName(written)
		switch {
		case !found:
			v.fail("--vary is %q, but it must be NAME=LIST, as in --vary n=50,100", text)
		case name == "p" || name == "scale":
			v.fail("--vary cannot take %s, since every case sweeps it already; pass --%[1]s %s", name, list)
		case !variable(name):
			const format = "--vary has %q, but it takes only the settings that sweep shares with design, and %s"
			v.fail(format, written, strings.Join(ofLoop, ", "))
		case v.IsSet(name):
			v.fail("--%s is both set and varied; put its value in the list of --vary", name)
		default:
			varied := v.parseList(name, list)
			if err := varied.Check(); err != nil {
				v.fail("--vary: %w; a range is FROM:TO:COUNT, with no step", err)
			}
			all = append(all, varied)
		}
	}
	return all
}

// parseList spells each value in one way, so that a case is found again however it is written.
func (v *values) parseList(name, list string) store.Varied {
	varied := store.Varied{Name: name}
	for item := range strings.SplitSeq(list, ",") {
		varied.Values = append(varied.Values, v.expand(name, strings.TrimSpace(item))...)
		if len(varied.Values) > mostValues {
			v.fail("--vary gives %s more than %d values; split the study into several", name, mostValues)
			break
		}
	}
	_, isSwitch := v.flag(name).(*cli.BoolFlag)
	whole, numbers := slices.Contains(wholeFlags, name), true
	for i, word := range varied.Values {
		if isSwitch {
			on, err := strconv.ParseBool(word)
			if err != nil {
				v.fail("--vary gives %s the value %q, but a switch is true or false", name, word)
			}
			varied.Values[i] = strconv.FormatBool(on)
			continue
		}
		varied.Values[i] = spelled(word)
		_, notWhole := strconv.ParseInt(varied.Values[i], 10, 64)
		_, isNumber := numberIn(word)
		whole, numbers = whole && notWhole == nil, numbers && isNumber
	}
	switch {
	case isSwitch:
		varied.Kind = store.Switch
	case whole:
		varied.Kind = store.Whole
	case numbers && !slices.Contains(wholeFlags, name):
		varied.Kind = store.Number
	default:
		varied.Kind = store.Text
	}
	return varied
}

func numberIn(word string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(word, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// spelled returns a number in its shortest form, with every digit of a whole one, and anything else as it is.
func spelled(word string) string {
	if whole, err := strconv.ParseUint(word, 10, 64); err == nil {
		return strconv.FormatUint(whole, 10)
	}
	if x, ok := numberIn(word); ok {
		return spell(x)
	}
	return word
}

func spell(x float64) string {
	const largestExact = 1 << 53
	if x == math.Trunc(x) && math.Abs(x) <= largestExact {
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// expand returns the values of a range, the files that match a pattern, or else the item itself.
func (v *values) expand(name, item string) []string {
	if item == "" {
		v.fail("--vary gives %s an empty value; separate its values with single commas", name)
	}
	if strings.Contains(item, "*") {
		matches := v.matching(item)
		if len(matches) == 0 {
			v.fail("--vary gives %s the pattern %q, which no file matches", name, item)
		}
		return matches
	}
	ends, logarithmic := strings.CutSuffix(item, ":log")
	var numbers []float64
	for part := range strings.SplitSeq(ends, ":") {
		x, ok := numberIn(part)
		if !ok {
			return []string{item} // FILE:NAME, for one.
		}
		numbers = append(numbers, x)
	}
	if len(numbers) == 1 && !logarithmic {
		return []string{item}
	}
	return v.expandRange(name, item, numbers, logarithmic)
}

// plainBraces escapes the braces that are not escaped yet, which doublestar would take for alternatives.
var plainBraces = strings.NewReplacer(`\\`, `\\`, `\{`, `\{`, `\}`, `\}`, `{`, `\{`, `}`, `\}`)

// matching lists the files that a pattern matches, in order of name. As in a shell,
// ** goes through any folders but not through links, and a wildcard passes over names that start with a dot.
func (v *values) matching(pattern string) []string {
	options := []doublestar.GlobOption{
		doublestar.WithFilesOnly(), doublestar.WithNoHidden(), doublestar.WithFailOnIOErrors(),
	}
	if strings.Contains(pattern, "**") {
		options = append(options, doublestar.WithNoFollow())
	}
	matches, err := doublestar.FilepathGlob(plainBraces.Replace(pattern), options...)
	if err != nil {
		v.fail("--vary cannot list the files of the pattern %q: %w", pattern, err)
	}
	slices.Sort(matches)
	return matches
}

func (v *values) expandRange(name, item string, numbers []float64, logarithmic bool) (list []string) {
	whole := slices.Contains(wholeFlags, name)
	if len(numbers) == 2 && whole && !logarithmic {
		numbers = append(numbers, numbers[1]-numbers[0]+1)
	}
	if len(numbers) != 3 || numbers[2] != math.Trunc(numbers[2]) || numbers[2] < 1 || numbers[2] > mostValues ||
		numbers[2] == 1 && numbers[0] != numbers[1] || logarithmic && min(numbers[0], numbers[1]) <= 0 {
		const format = "--vary gives %s the range %q, but a range is FROM:TO:COUNT, " +
			"FROM:TO:COUNT:log between positive numbers or, for whole numbers, FROM:TO"
		v.fail(format, name, item)
		return nil
	}
	for _, x := range spaced(numbers[0], numbers[1], int(numbers[2]), logarithmic)[:int(numbers[2])] {
		if whole && logarithmic {
			x = math.Round(x)
		}
		list = append(list, spell(x))
	}
	return list
}
