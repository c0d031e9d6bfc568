package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
)

// isNumber reports whether a flag that takes a number or a file has the first.
func (v *values) isNumber(flag string) bool {
	_, err := strconv.ParseFloat(v.String(flag), 64)
	return err == nil
}

// groups reads --group, and returns each state's group or nil.
func (v *values) groups(p *plant.Plant) (groups []int) {
	states, _ := p.B.Dims()
	if v.isNumber("group") {
		size := v.integer("group", 1, states)
		if states%size != 0 {
			v.fail("--group is %d, which does not divide the %d states; list each state's group", size, states)
		}
		for state := range states {
			groups = append(groups, state/size)
		}
		return groups
	}
	for state, label := range v.alongStates("group", v.labels(p), p) {
		if label != math.Trunc(label) || math.Abs(label) > math.MaxInt32 {
			v.fail("--group has %v for state %d, but a group is named by a word or a whole number", label, state)
		}
		groups = append(groups, int(label))
	}
	return groups
}

// likeAPath matches a text that has a folder, or the extension of a data file, with or without a variable's name.
var likeAPath = regexp.MustCompile(`(?i)[/\\]|\.(csv|tsv|txt|dat|json|mat|m|np[yz]|mtx|xlsx?)(:.*)?$`)

// labels reads the list or the file of --group, with a number for each word. It returns nil if there is none.
// Words and numbers do not mix, so that a mistyped number is not taken for a group of its own.
func (v *values) labels(p *plant.Plant) *named.Matrix {
	states, _ := p.B.Dims()
	text, hint := v.word("group", ""), matfile.Hint{Rows: 1, Cols: states}
	if text != "" && !isList(text) {
		m, err := named.ReadLabels(text, "group", hint, p.Details.StateNames)
		if err != nil {
			v.fail("--group: %w", err)
		}
		return m
	}
	if likeAPath.MatchString(text) {
		v.fail("--group: there is no file %q; correct its name or, if these are labels, put them in a file", text)
		return nil
	}
	items := listItems(strings.Trim(text, "[]"))
	if matfile.AreWords(items) {
		numbers, err := named.Numbered(items)
		if err != nil {
			v.fail("--group: %w", err)
			return nil
		}
		return named.Listed(numbers, "--group")
	}
	if i := slices.IndexFunc(items, func(item string) bool { return matfile.AreWords([]string{item}) }); i >= 0 {
		v.fail("--group has the word %.40q beside other labels; give only words, or only whole numbers", items[i])
	}
	return v.listOrFile("group", hint)
}

// limits reads --limit, and returns each input's, or nil if none is finite.
func (v *values) limits(p *plant.Plant) []float64 {
	states, inputs := p.B.Dims()
	text := v.word("limit", "none")
	if x, err := strconv.ParseFloat(text, 64); text == "none" || err == nil && math.IsInf(x, 1) {
		return nil
	}
	if v.isNumber("limit") {
		return slices.Repeat([]float64{v.positive("limit", 0, largestNumber)}, inputs)
	}
	m := v.listOrFile("limit", matfile.Hint{Rows: 1, Cols: inputs, Infinite: true})
	if m != nil && isList(text) && len(m.Values.Data) != inputs {
		v.fail("--limit has %d values for %d inputs; give one for each", len(m.Values.Data), inputs)
	}
	limits := v.along("limit", m, inputs, fmt.Sprintf("B is %d×%d", states, inputs), func() {
		axis := named.NewAxis(named.Input, inputs, p.Details.InputNames)
		if err := m.Arrange(nil, axis); err != nil {
			v.fail("--limit: %w", err)
		}
		remark(m, p.Details)
	})
	if limits == nil || math.IsInf(slices.Min(limits), 1) {
		return nil
	}
	for i, limit := range limits {
		if math.IsInf(limit, 1) {
			limits[i] = loop.NoLimit
		}
	}
	return limits
}

// sensing reads --sensing, and returns the loop that has just that schedule.
func (v *values) sensing() loop.Loop {
	return loop.Loop{Sensing: v.choice("sensing", loop.Schedules()...)}
}

// rows reads --rows.
func (v *values) rows() int {
	switch word := v.word("rows", "all"); {
	case word == "all":
		return mc.AllRows
	case word == "none" || word == "0":
		return mc.NoRows
	case !v.isNumber("rows"):
		v.fail("--rows is %q, but it must be all, none or a number", word)
	}
	return v.integer("rows", 1, mc.MaxWorstRows)
}
