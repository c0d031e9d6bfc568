package report

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
)

// The most characters of a name that a table's cell, and a plot's tick or title, have room for.
const (
	cellLength = 32
	tickLength = 20
)

// names are those of a plant's states, or of its inputs.
type names struct {
	given []string // nil if the plant has none
	kind  string   // "state" or "input"
}

// label names item i in about length characters. A name that is cut short gains its number, to keep it apart from others.
func (n names) label(i, length int) string {
	var name []rune
	if i < len(n.given) {
		name = []rune(strings.TrimSpace(show.Inert(n.given[i])))
	}
	switch {
	case len(name) == 0:
		return fmt.Sprintf("%s %d", n.kind, i)
	case len(name) <= length:
		return string(name)
	}
	index := fmt.Sprintf(" [%d]", i)
	half := (length - len(index) - 1) / 2
	return string(name[:half]) + "…" + string(name[len(name)-half:]) + index
}
