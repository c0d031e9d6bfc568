package matfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	maxSheetRows, maxSheetColumns = 1 << 20, 1 << 14
	columnLetters                 = 26
)

// A sheetRow is a row as it is stored. Its number, and a cell's address, may be left out if they are the next ones.
type sheetRow struct {
	Number int        `xml:"r,attr"`
	Cells  sheetCells `xml:"c"`
}

type sheetCells []sheetCell

// UnmarshalXML adds one cell, and stops a row that has too many before it fills the memory.
func (list *sheetCells) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	if len(*list) == maxSheetColumns {
		return errors.New("a row has too many cells")
	}
	var c sheetCell
	err := d.DecodeElement(&c, &start)
	*list = append(*list, c)
	return err
}

type sheetCell struct {
	Address string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"`
	Formula *string   `xml:"f"`
	Value   *string   `xml:"v"`
	Text    *richText `xml:"is"`
}

// eachRow visits the rows of a sheet in order, each with its number filled in.
func (b *spreadsheet) eachRow(part sheetPart, visit func(sheetRow) error) error {
	var refusal error
	err := b.read(part.path, func(d *xml.Decoder) error {
		for last := 0; refusal == nil; {
			t, err := d.Token()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			start, ok := t.(xml.StartElement)
			if !ok || start.Name.Local != "row" {
				continue
			}
			var row sheetRow
			if err := d.DecodeElement(&row, &start); err != nil {
				return fmt.Errorf("below row %d: %w", last, err)
			}
			row.Number = cmp.Or(row.Number, last+1)
			if row.Number <= last || row.Number > maxSheetRows {
				return fmt.Errorf("row %d follows row %d", row.Number, last)
			}
			last = row.Number
			refusal = visit(row)
		}
		return nil
	})
	if err != nil {
		return damaged("%.100q", err)
	}
	return refusal
}

// cells returns the text of each cell of a row, up to the last that is not empty, or up to the first at fault.
func (b *spreadsheet) cells(row sheetRow) (cells []string, err error) {
	column := 0
	for _, c := range row.Cells {
		next := column + 1
		if c.Address != "" {
			next = columnOf(c.Address, row.Number)
		}
		if next <= column || next > maxSheetColumns {
			return nil, damaged("row %d has a cell at %s, which is out of place", row.Number, quote(c.Address))
		}
		column = next
		text, err := b.text(c)
		if err != nil {
			return cells, fmt.Errorf("row %d: cell %s%[1]d %[3]w", row.Number, columnName(column), err)
		}
		if text != "" {
			cells = append(cells, make([]string, column-len(cells))...)
			cells[column-1] = text
		}
	}
	return cells, nil
}

// heading returns the cells of a row that has no numbers, with the saved text of each formula that gives a text.
// Where results are out of date, a row of only empty ones may stand for numbers, and is no heading.
func (b *spreadsheet) heading(row sheetRow) (cells []string, ok bool) {
	row.Cells = slices.Clone(row.Cells)
	for i, c := range row.Cells {
		if c.Type == "str" && c.Value != nil {
			row.Cells[i].Formula = nil
		}
	}
	cells, err := b.cells(row)
	return cells, err == nil && !slices.ContainsFunc(cells, isEntry) && (len(cells) > 0 || !b.stale)
}

var cellAddress = regexp.MustCompile(`^\$?([A-Z]{1,3})\$?(\d+)$`)

// columnOf counts from 1. It returns 0 for an address that is not one of the row's.
func columnOf(address string, row int) (column int) {
	match := cellAddress.FindStringSubmatch(strings.ToUpper(address))
	if match == nil || match[2] != strconv.Itoa(row) {
		return 0
	}
	for _, letter := range match[1] {
		column = column*columnLetters + int(letter-'A') + 1
	}
	return column
}

func columnName(column int) (name string) {
	for ; column > 0; column = (column - 1) / columnLetters {
		name = string(rune('A'+(column-1)%columnLetters)) + name
	}
	return name
}

const recalculate = "open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"

var (
	errNoResult    = errors.New("has a formula with no saved value; " + recalculate)
	errStaleResult = errors.New("has a formula whose saved value the workbook marks as out of date; " + recalculate)
	errDate        = errors.New("is a date or a time, which a spreadsheet makes of an entry like 1/5; " +
		"format the cell as a number and type it again, or clear it")
)

// text returns what a cell stores, whatever format it is shown in. Its error follows the cell's name.
func (b *spreadsheet) text(c sheetCell) (string, error) {
	var value string
	if c.Value != nil {
		value = strings.TrimSpace(*c.Value)
	}
	switch {
	case c.Formula != nil && value == "":
		return "", errNoResult
	case c.Formula != nil && b.stale:
		return "", errStaleResult
	case c.Text != nil:
		return c.Text.String(), nil
	case c.Value == nil:
		return "", nil
	}
	switch c.Type {
	case "str", "inlineStr":
		return richText{Plain: value}.String(), nil
	case "s":
		if i, err := strconv.Atoi(value); err == nil && i >= 0 && i < len(b.texts) {
			return b.texts[i].String(), nil
		}
	case "d":
		return "", errDate
	case "e":
		return "", fmt.Errorf("holds the error %s; correct it", quote(value))
	case "", "n", "b":
		if c.Style >= 0 && c.Style < len(b.dates) && b.dates[c.Style] {
			return "", errDate
		}
		if _, ok := parseNumber(value); ok {
			return value, nil
		}
	}
	return "", fmt.Errorf("is damaged: it stores %s, which is not a value of its type; type it again", quote(value))
}
