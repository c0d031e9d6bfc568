package named

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
)

// Settings lists which of Q, R and noise a file holds, as an export may. It leaves out a weight that is the identity,
// and so the default; a number from which a script works out others, such as a resistance R; and a noise that lacks
// a row for each of so many states.
func Settings(file *matfile.File, states int) (held []string) {
	names := file.Names()
	for _, name := range []string{"Q", "R", "noise"} {
		if !slices.Contains(names, name) || !file.HasNumbers(name) {
			continue
		}
		m, err := file.Matrix(name)
		isParameter := err == nil && m.Rows*m.Cols == 1 && file.IsOperand(name)
		isDefault := err == nil && name != "noise" && isIdentity(m)
		isOther := name == "noise" && (err != nil || m.Rows != states)
		if !isParameter && !isDefault && !isOther {
			held = append(held, name)
		}
	}
	return held
}

func isIdentity(m *linalg.Matrix) bool {
	ones, others := 0, 0
	m.DoNonZero(func(i, j int, v float64) {
		if i == j && v == 1 {
			ones++
		} else {
			others++
		}
	})
	return m.Rows == m.Cols && ones == m.Rows && others == 0
}
