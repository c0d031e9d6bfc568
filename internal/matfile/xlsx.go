package matfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// scanWorkbook shows each sheet as a variable. Cells are read as stored, whatever
// format they are shown in, and a formula gives the value that was saved with it.
func scanWorkbook(content *io.SectionReader, hint Hint) ([]variable, error) {
	// With equal limits everything stays in memory, and no temporary file is made.
	book, err := excelize.OpenReader(content, excelize.Options{RawCellValue: true, UnzipSizeLimit: maxTextBytes, UnzipXMLSizeLimit: maxTextBytes})
	if err != nil {
		return nil, fmt.Errorf("the workbook cannot be read (%.100q); save it again as .xlsx, or each matrix's sheet as CSV", err.Error())
	}
	defer func() { _ = book.Close() }()
	var variables []variable
	room := maxTextBytes
	for _, name := range book.GetSheetList() {
		s, err := readSheet(book, name, &room)
		if err != nil {
			variables = append(variables, variable{name: name, summary: "unreadable", load: failing(err)})
			continue
		}
		variables = append(variables, s.variable(name, hint))
	}
	return variables, nil
}

// A sheet is a worksheet as delimited text, so that titles, headers and names mean what they do in a CSV file.
type sheet struct {
	lines      []line
	size       int
	hasNumbers bool
}

var cellSeparators = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ", `"`, "'")

// readSheet takes what it reads from room, since one cell far to the right stands for thousands of empty ones.
func readSheet(book *excelize.File, name string, room *int) (s sheet, err error) {
	rows, err := book.Rows(name)
	if err != nil {
		return s, damaged("%.100q", err)
	}
	defer func() { _ = rows.Close() }()
	for number := 1; rows.Next() && number <= excelize.TotalRows; number++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return s, damaged("row %d: %.100q", number, err)
		}
		// Only a formula leaves an empty cell at the end of a row.
		if len(cells) > 0 && cells[len(cells)-1] == "" {
			return s, fmt.Errorf("row %d has a formula with no saved value; open the workbook in a spreadsheet and save it, or paste the values", number)
		}
		for i, cell := range cells {
			cells[i] = cellSeparators.Replace(cell)
		}
		text := strings.Join(cells, "\t")
		*room -= len(text)
		if *room < 0 {
			return s, errors.New("the workbook has too many cells; save the matrix as .npz or .mat")
		}
		if trimmed := strings.TrimSpace(text); !isEmptyRow(trimmed) && !isComment(trimmed) {
			s.lines = append(s.lines, line{number, text})
			s.size += len(text) + 1
			s.hasNumbers = s.hasNumbers || slices.ContainsFunc(cells, isNumber)
		}
	}
	if err := rows.Error(); err != nil {
		return s, damaged("%.100q", err)
	}
	return s, nil
}

func (s sheet) variable(name string, hint Hint) variable {
	switch {
	case len(s.lines) == 0:
		return emptyVariable(name)
	case !s.hasNumbers:
		return textVariable(name, textSummary, s.texts)
	}
	return variable{name: name, summary: "sheet", load: func() (Table, error) { return parseLines(s.lines, '\t', s.size, hint) }}
}

func (s sheet) texts() (texts []string, err error) {
	for _, l := range s.lines {
		texts = append(texts, splitCells(nil, strings.TrimSpace(l.text), '\t')...)
	}
	return texts, nil
}
