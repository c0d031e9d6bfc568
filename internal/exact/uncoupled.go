package exact

import "github.com/fewstates/fewstates/internal/linalg"

// Uncoupled returns the loop's strongly connected parts side by side, each in balanced units and with no link between
// them. States keep their places, and inputs do not. Its paths grow as fast as the loop's own do in the long run,
// under any law, but no choice of units and no cascade can put that off. The caller must not change the matrices.
func (l *Loop) Uncoupled() (a, b, k *linalg.Matrix) {
	parts := l.parts()
	if len(parts) == 1 {
		return parts[0].loop.A, parts[0].loop.B, parts[0].loop.K
	}
	var ofA, ofB, ofK []linalg.Entry
	entry := func(row, col int, v float64) linalg.Entry {
		return linalg.Entry{Row: int32(row), Col: int32(col), Value: v}
	}
	inputs := 0
	for _, p := range parts {
		p.loop.A.DoNonZero(func(i, j int, v float64) { ofA = append(ofA, entry(p.states[i], p.states[j], v)) })
		p.loop.B.DoNonZero(func(i, j int, v float64) { ofB = append(ofB, entry(p.states[i], inputs+j, v)) })
		p.loop.K.DoNonZero(func(i, j int, v float64) { ofK = append(ofK, entry(inputs+i, p.states[j], v)) })
		inputs += p.loop.B.Cols
	}
	n := l.A.Rows
	a = linalg.FromEntries(n, n, ofA).Compact()
	b = linalg.FromEntries(n, inputs, ofB).Compact()
	k = linalg.FromEntries(inputs, n, ofK).Compact()
	return a, b, k
}
