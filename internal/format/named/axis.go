package named

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Kind says what an axis counts.
type Kind string

// The kinds of axis.
const (
	State Kind = "state"
	Input Kind = "input"
)

// Axis is a plant's states, or its inputs, in order.
type Axis struct {
	// Names is nil until some matrix that is arranged along the axis has names.
	Names []string

	kind      Kind
	size      int
	where     string  // where the names came from, for messages
	definedBy *Matrix // whose columns these are, or nil
	twoOrders bool    // that matrix has its rows in another order
}

// NewAxis returns the axis of a plant that is already read. names may be nil.
func NewAxis(kind Kind, size int, names []string) *Axis {
	return &Axis{Names: names, kind: kind, size: size, where: fmt.Sprintf("the plant's %ss", kind)}
}

// ColumnsOf returns the axis that m's columns define: the states for A, and the inputs for B.
func ColumnsOf(m *Matrix, kind Kind) *Axis {
	return &Axis{kind: kind, size: m.Values.Cols, definedBy: m}
}

func checkDistinct(names []string, where string) error {
	seen := map[string]bool{}
	for i, name := range names {
		switch {
		case name == "":
			return fmt.Errorf("%s lack a name in place %d of %d; name each one, or none", where, i+1, len(names))
		case seen[name]:
			return fmt.Errorf("%s have the name %.40q twice; give each its own name, or remove the names", where, name)
		}
		seen[name] = true
	}
	return nil
}

// places finds each of some distinct names on the axis. It returns nil if they are in its order.
func (a *Axis) places(names []string, where string) ([]int, error) {
	if a.size == 1 && len(names) == 1 {
		return nil, nil // There is nothing to confuse it with, and its heading is often just a title.
	}
	own, keys := lowerCase(a.Names), lowerCase(names)
	// Case counts only where it tells two names apart, as with v and V.
	if checkDistinct(own, "") != nil || checkDistinct(keys, "") != nil {
		own, keys = a.Names, names
	}
	return a.match(own, keys, names, where)
}

// match compares own with keys, which stand for the axis's names and for the given ones.
func (a *Axis) match(own, keys, given []string, where string) ([]int, error) {
	unused := make(map[string]int, len(own))
	for place, key := range own {
		unused[key] = place
	}
	order := make([]int, len(keys))
	var strangers []string
	for i, key := range keys {
		place, found := unused[key]
		if !found {
			strangers = append(strangers, given[i])
		}
		order[i] = place
		delete(unused, key)
	}
	switch {
	case len(strangers) == len(keys) && slices.EqualFunc(own, keys, isDecorated):
		return nil, nil
	case len(strangers) > 0:
		return nil, fmt.Errorf("%s have the name %.40q, which is not among %s (%s); "+
			"use the same names in both, or remove them from one", where, strangers[0], a.where, Brief(a.Names))
	case len(unused) > 0:
		missing := slices.Min(slices.Collect(maps.Values(unused)))
		return nil, fmt.Errorf("%s lack %.40q, which is among %s; add it", where, a.Names[missing], a.where)
	case slices.IsSorted(order):
		return nil, nil
	}
	return order, nil
}

// isDecorated recognises a name with its unit, or as its own derivative or next value.
func isDecorated(a, b string) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	before, after, found := strings.Cut(b, a)
	unit := strings.TrimLeft(after, " ")
	hasUnit := strings.HasPrefix(unit, "[") || strings.HasPrefix(unit, "(")
	return found && slices.Contains([]string{"", "d", "d_"}, before) &&
		(hasUnit || slices.Contains([]string{"", "dot", "_dot", "/dt", "'", "+", "_next"}, after))
}

func lowerCase(names []string) []string {
	lower := make([]string, len(names))
	for i, name := range names {
		lower[i] = strings.ToLower(name)
	}
	return lower
}

// Brief lists the first few names, for a message.
func Brief(names []string) string {
	const shown = 4
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}

// Find returns the place of a name, or of the only one that differs from it just in case or by a unit in brackets. It
// is −1 if there is none.
func Find(names []string, name string) int {
	if place := slices.Index(names, name); place >= 0 {
		return place
	}
	alike := func(own string) bool {
		bare := own
		if unit := strings.IndexAny(own, "[("); unit > 0 {
			bare = strings.TrimSpace(own[:unit])
		}
		return strings.EqualFold(own, name) || strings.EqualFold(bare, name)
	}
	place := slices.IndexFunc(names, alike)
	if slices.ContainsFunc(names[place+1:], alike) {
		return -1
	}
	return place
}
