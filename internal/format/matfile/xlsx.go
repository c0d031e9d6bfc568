package matfile

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// scanWorkbook shows each sheet as a variable.
func scanWorkbook(zipped *zip.Reader, hint Hint) ([]variable, error) {
	book, err := openWorkbook(zipped)
	if err != nil {
		return nil, fmt.Errorf("the workbook cannot be read (%.100q); save it again as .xlsx, or each matrix's sheet as CSV", err.Error())
	}
	var variables []variable
	room := 2 * maxTextBytes // for the XML of the sheets, and for their text
	for _, part := range book.sheets {
		s, err := readSheet(book, part, &room)
		if err != nil {
			variables = append(variables, variable{name: part.name, summary: "unreadable", load: failing(err)})
			continue
		}
		variables = append(variables, s.variable(part.name, hint))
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

// readSheet subtracts the bytes that it reads and makes from room, and fails once that is spent. One cell far to the
// right stands for thousands of empty ones.
func readSheet(book *spreadsheet, part sheetPart, room *int) (s sheet, err error) {
	errTooLarge := errors.New("the workbook has too many cells; save the matrix as .npz or .mat")
	// Sheets may share a part, which then counts each time.
	if file := book.parts[strings.ToLower(part.path)]; file != nil {
		*room -= int(file.UncompressedSize64)
	}
	if *room < 0 {
		return s, errTooLarge
	}
	var inHeading error // It stands if no numbers follow, since the words are then the content.
	err = book.eachRow(part, func(row sheetRow) error {
		cells, fault := book.cells(row)
		if fault != nil && !s.hasNumbers {
			if heading, ok := book.heading(row); ok {
				inHeading = cmp.Or(inHeading, fault)
				cells, fault = heading, nil
			}
		}
		for i, cell := range cells {
			if *room -= len(cell) + 1; *room < 0 {
				return errTooLarge
			}
			cells[i] = cellSeparators.Replace(cell)
		}
		text := strings.Join(cells, "\t")
		switch trimmed := strings.TrimSpace(text); {
		case isEmptyRow(trimmed):
		case isComment(trimmed):
			return nil
		default:
			s.lines = append(s.lines, line{row.Number, text})
			s.size += len(text) + 1
			s.hasNumbers = s.hasNumbers || slices.ContainsFunc(cells, isNumber)
		}
		return fault
	})
	if err == nil && !s.hasNumbers {
		err = inHeading
	}
	return s, err
}

func (s sheet) variable(name string, hint Hint) variable {
	switch {
	case len(s.lines) == 0:
		return emptyVariable(name)
	case !s.hasNumbers:
		v := textVariable(name, textSummary, s.texts)
		v.words = func() [][]string { return wordsOf(s.lines, '\t') }
		return v
	}
	load := func() (Table, error) { return parseRemarked(s.lines, s.size, hint, '\t') }
	return variable{name: name, summary: "sheet", load: load}
}

func (s sheet) texts() (texts []string, err error) {
	for _, l := range s.lines {
		texts = append(texts, splitCells(nil, strings.TrimSpace(l.text), '\t')...)
	}
	return texts, nil
}
