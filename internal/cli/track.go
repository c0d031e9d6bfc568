package cli

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/named"
)

// track reads --track, whose states are given by number or by one of names, which may be nil.
func (v *values) track(states int, names []string) (track []int) {
	if !v.IsSet("track") {
		return nil
	}
	for _, word := range splitNames(v.String("track"), names) {
		state := named.Find(names, word)
		_, notNumber := strconv.ParseFloat(word, 64)
		switch {
		case state >= 0:
		case names != nil && notNumber != nil:
			v.fail("--track has %q, but the states are %s; give their names, or numbers from 0 to %d",
				word, named.Brief(names), states-1)
		default:
			state = v.parseInteger("track", word, 0, states-1)
		}
		track = append(track, state)
	}
	return track
}

// splitNames cuts a list at its commas, except where it must join pieces to make one of names.
// Of all the ways to do so, it takes one that leaves the fewest items that are neither a name nor a number.
func splitNames(list string, names []string) []string {
	type reading struct {
		items     []string
		strangers int
	}
	pieces := strings.Split(list, ",")
	longest := 1
	for _, name := range names {
		longest = max(longest, 1+strings.Count(name, ","))
	}
	best := make([]reading, len(pieces)+1) // of the pieces from each on
	for from := len(pieces) - 1; from >= 0; from-- {
		for to := from + 1; to <= min(from+longest, len(pieces)); to++ {
			item := strings.TrimSpace(strings.Join(pieces[from:to], ","))
			isName, alone := named.Find(names, item) >= 0, to == from+1
			strangers := best[to].strangers
			if _, isNumber := numberIn(item); !isName && !isNumber {
				strangers++
			}
			if alone || isName && strangers < best[from].strangers {
				best[from] = reading{slices.Concat([]string{item}, best[to].items), strangers}
			}
		}
	}
	return best[0].items
}
