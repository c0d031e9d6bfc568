package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/named"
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
			v.fail("--group is %d, which does not divide the %d states; give a file with each state's group", size, states)
		}
		for state := range states {
			groups = append(groups, state/size)
		}
		return groups
	}
	for state, label := range v.vector("group", p) {
		if label != math.Trunc(label) || math.Abs(label) > math.MaxInt32 {
			v.fail("--group has %v for state %d, but a group is named by a whole number", label, state)
		}
		groups = append(groups, int(label))
	}
	return groups
}

// limits reads --limit, and returns each input's or nil.
func (v *values) limits(p *plant.Plant) []float64 {
	states, inputs := p.B.Dims()
	var listed []float64
	items := strings.Split(v.String("limit"), ",")
	for _, item := range items {
		if limit, ok := numberIn(strings.TrimSpace(item)); ok {
			listed = append(listed, limit)
		}
	}
	switch {
	case len(items) > 1 && len(listed) == len(items):
		return listed
	case v.String("limit") == "none":
		return nil
	case v.isNumber("limit"):
		return slices.Repeat([]float64{v.positive("limit", 0, largestNumber)}, inputs)
	}
	return v.along("limit", inputs, fmt.Sprintf("B is %d×%d", states, inputs), func(m *named.Matrix) {
		axis := named.NewAxis(named.Input, inputs, p.Details.InputNames)
		if err := m.Arrange(nil, axis); err != nil {
			v.fail("--limit: %w", err)
		}
		remark(m, p.Details)
	})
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
