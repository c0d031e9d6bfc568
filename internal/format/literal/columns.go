package literal

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// maxChanged bounds the columns of one matrix that are in doubt one by one. Past it, the whole matrix is.
const maxChanged = 1000

// changeColumns follows a statement like M(rows, columns) = …, which leaves the other columns as they were, apart from
// any rows of zeros that it adds. It reports whether it has accounted for M.
func (r *reader) changeColumns(l lexer) bool {
	first := l.token
	path := l.path()
	matrix := r.find(path)
	if !r.notation.arithmetic || matrix == nil || matrix.Kind != Numbers || !l.accept("(") {
		return false
	}
	for l.depth > 1 || !l.token.is(",") {
		if l.depth < 1 || l.token.class == endOfText {
			return false
		}
		l.advance()
	}
	l.advance()
	e := &evaluator{lexer: &l, scope: &r.scope}
	subscripts := e.expression()
	e.closeParenthesis()
	e.operator("+", "-", "*", "/", ".*", "./") // Octave's M(:, 3) /= 2.
	if !l.accept("=") || l.atDeletion() || subscripts.Doubt() != nil || len(subscripts.Data) > maxChanged {
		return false
	}
	columns, ok := wholeNumbers(subscripts.Data)
	if !ok || len(columns) == 0 || slices.Min(columns) < 1 || len(matrix.Doubts) > maxChanged {
		return false
	}
	matrix.Doubts = maps.Clone(matrix.Doubts)
	for _, column := range columns {
		matrix.doubtColumn(column-1, changedAt(first).Err)
	}
	r.changed(first.text, first)
	if r.blocks > 0 {
		for _, name := range e.operands {
			r.reliances[name] = append(r.reliances[name], path)
		}
	}
	return true
}

// atDeletion recognises the empty matrix or text that removes rows or columns, and so moves the others.
func (l *lexer) atDeletion() bool {
	ahead := *l
	for ahead.accept("(") {
	}
	v, err := ahead.value(false)
	return err == nil && len(v.Data) == 0
}

// changed marks as unknown the matrices that rely on a variable, since a loop may come round to them with its new
// value.
func (r *reader) changed(variable string, at token) {
	for _, path := range r.reliances[variable] {
		if matrix := r.find(path); matrix != nil {
			*matrix = changedAt(at)
		}
	}
	delete(r.reliances, variable)
}

// columnFunctions has what each of MATPOWER's functions returns, in order, under the names in its manual.
var columnFunctions = map[string][]string{
	"idx_bus": strings.Fields(`PQ=1 PV=2 REF=3 NONE=4 BUS_I=1 BUS_TYPE=2 PD=3 QD=4 GS=5 BS=6 BUS_AREA=7 VM=8 VA=9
		BASE_KV=10 ZONE=11 VMAX=12 VMIN=13 LAM_P=14 LAM_Q=15 MU_VMAX=16 MU_VMIN=17`),
	"idx_gen": strings.Fields(`GEN_BUS=1 PG=2 QG=3 QMAX=4 QMIN=5 VG=6 MBASE=7 GEN_STATUS=8 PMAX=9 PMIN=10
		MU_PMAX=22 MU_PMIN=23 MU_QMAX=24 MU_QMIN=25 PC1=11 PC2=12 QC1MIN=13 QC1MAX=14 QC2MIN=15 QC2MAX=16
		RAMP_AGC=17 RAMP_10=18 RAMP_30=19 RAMP_Q=20 APF=21`),
	"idx_brch": strings.Fields(`F_BUS=1 T_BUS=2 BR_R=3 BR_X=4 BR_B=5 RATE_A=6 RATE_B=7 RATE_C=8 TAP=9 SHIFT=10
		BR_STATUS=11 PF=14 QF=15 PT=16 QT=17 MU_SF=18 MU_ST=19 ANGMIN=12 ANGMAX=13 MU_ANGMIN=20 MU_ANGMAX=21`),
}

func splitColumnName(entry string) (name string, column float64) {
	name, digits, _ := strings.Cut(entry, "=")
	column, _ = strconv.ParseFloat(digits, 64)
	return name, column
}

// nameColumns follows the two ways in which a MATPOWER case names its columns, and reports whether code is one.
func (r *reader) nameColumns(code []token) (named bool, err error) {
	last := len(code) - 1
	if last == 0 && code[0].isWord("define_constants") {
		return true, r.defineConstants(code[0])
	}
	results := columnFunctions[code[last].text]
	if results == nil || last < 3 || !code[0].is("[") || !code[last-2].is("]") || !code[last-1].is("=") {
		return false, nil
	}
	targets := slices.DeleteFunc(slices.Clone(code[1:last-2]), func(t token) bool { return t.is(",") })
	isOther := func(t token) bool { return t.class != word && !t.is("~") }
	if len(targets) > len(results) || slices.ContainsFunc(targets, isOther) || r.has(code[last].text) {
		return false, nil
	}
	for i, t := range targets {
		if _, column := splitColumnName(results[i]); t.class == word && err == nil {
			err = r.assign([]string{t.text}, scalar(column, t.line), t)
		}
	}
	return true, err
}

func (r *reader) defineConstants(at token) error {
	names := map[string]float64{}
	for _, results := range columnFunctions {
		for _, entry := range results {
			name, column := splitColumnName(entry)
			names[name] = column
			if !r.has(name) {
				continue
			}
			if err := r.assign([]string{name}, scalar(column, at.line), at); err != nil {
				return err
			}
		}
	}
	r.columnNames = names
	return nil
}
