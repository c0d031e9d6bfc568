package literal

import "cmp"

// A blockRow is the matrices that stand side by side in one row of a list.
type blockRow struct {
	position
	blocks        []Value
	height, width int
}

// blocks reads the rest of a list whose entries are expressions, and joins them.
func (e *evaluator) blocks(open token) Value {
	var rows []blockRow
	for !e.accept("]") {
		switch t := e.token; {
		case t.class == endOfText:
			return e.fail(errUnclosed(open))
		case t.class == newline || t.is(";"):
			e.advance()
		default:
			if row := e.blockRow(); row.blocks != nil {
				rows = append(rows, row)
			}
		}
	}
	return e.scope.join(open.position, rows)
}

// blockRow leaves out empty matrices, as MATLAB does. A block that is not known is counted as one entry.
func (e *evaluator) blockRow() blockRow {
	row := blockRow{position: e.token.position}
	var separators separators
	for more := true; more; {
		first := e.token
		v := e.expression()
		if err := v.Doubt(); err != nil {
			v = Value{Rows: 1, Cols: 1, Err: err}
		}
		if v.Rows*v.Cols > 0 {
			row.blocks = append(row.blocks, v)
			row.height = max(row.height, v.Rows)
			row.width += v.Cols
		}
		more = separators.pass(e.lexer, first)
		if more && separators.bare && !e.token.spaced {
			e.fail(e.unexpected())
		}
	}
	if err := separators.check(); err != nil {
		e.fail(err)
	}
	return row
}

// join stacks rows of blocks.
// One that is not known may have any width, so it leaves in doubt every column from its own on.
func (s *scope) join(at position, rows []blockRow) Value {
	if len(rows) == 0 {
		return Value{Kind: Numbers}
	}
	height, width := 0, rows[0].width
	var misfit, doubt error
	firstDoubtful := width
	for i, row := range rows {
		if misfit == nil && row.width != width {
			misfit = errRagged(row.line, i, row.width, width)
		}
		column := 0
		for _, block := range row.blocks {
			if block.Err != nil && (doubt == nil || column < firstDoubtful) {
				doubt, firstDoubtful = block.Err, column
			}
			if misfit == nil && block.Rows != row.height {
				misfit = row.errorf("blocks of %d and %d rows stand side by side; give them the same height",
					block.Rows, row.height)
			}
			column += block.Cols
		}
		height += row.height
	}
	if misfit != nil || firstDoubtful == 0 || width-firstDoubtful > maxChanged {
		return Value{Err: cmp.Or(doubt, misfit)}
	}
	v, err := s.zeros(height, width)
	if err != nil {
		return Value{Err: at.errorf("%w", err)}
	}
	for _, row := range rows {
		v.place(row)
	}
	for column := firstDoubtful; column < width; column++ {
		v.doubtColumn(column, doubt)
	}
	return v
}

// place copies a row of blocks below the rows that v already has lines for.
func (v *Value) place(row blockRow) {
	for i := range row.height {
		rest := v.Data[len(v.Lines)*v.Cols:]
		for _, block := range row.blocks {
			if block.Err == nil {
				copy(rest, block.Data[i*block.Cols:][:block.Cols])
			}
			rest = rest[block.Cols:]
		}
		v.Lines = append(v.Lines, row.line)
	}
}
