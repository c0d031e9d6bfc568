package matfile

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A spreadsheet is the parts of an .xlsx file that all its sheets share. ECMA-376 defines them.
type spreadsheet struct {
	parts  map[string]*zip.File // by their names in lower case
	sheets []sheetPart
	texts  []richText
	dates  []bool // for each style, whether it shows a number as a date or a time
	// stale says that the results saved with its formulas were not worked out from the cells as they are.
	stale bool
}

type sheetPart struct{ name, path string }

func openWorkbook(zipped *zip.Reader) (*spreadsheet, error) {
	b := &spreadsheet{parts: map[string]*zip.File{}}
	var size uint64
	for _, part := range zipped.File {
		size += min(part.UncompressedSize64, maxTextBytes+1)
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if size > maxTextBytes {
		return nil, fmt.Errorf("it is past the limit of %d MiB unpacked", maxTextBytes>>20)
	}
	top, err := b.links("")
	if err != nil {
		return nil, err
	}
	main := top.ofType("officeDocument")
	links, err := b.links(main)
	if err != nil {
		return nil, err
	}
	if err := b.readContents(main, links); err != nil {
		return nil, err
	}
	if err := b.readTexts(links.ofType("sharedStrings")); err != nil {
		return nil, err
	}
	return b, b.readStyles(links.ofType("styles"))
}

// read gives use a decoder of a part.
func (b *spreadsheet) read(name string, use func(*xml.Decoder) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return fmt.Errorf("its part %s is missing", quote(name))
	}
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	if err := use(xml.NewDecoder(content)); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, content) // The checksum is tested at the end.
	return err
}

func decodeInto[T any](b *spreadsheet, name string, into *T) error {
	return b.read(name, func(d *xml.Decoder) error { return d.Decode(into) })
}

// A link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

type links []link

// links returns those of a part, or of the whole file, with each target as a part's name.
func (b *spreadsheet) links(from string) (links, error) {
	folder, name := path.Split(from)
	var list struct {
		Links links `xml:"Relationship"`
	}
	err := decodeInto(b, folder+"_rels/"+name+".rels", &list)
	for i, l := range list.Links {
		target, absolute := strings.CutPrefix(strings.ReplaceAll(l.Target, `\`, "/"), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		list.Links[i].Target = target
	}
	return list.Links, err
}

func (list links) ofType(kind string) string {
	if i := slices.IndexFunc(list, func(l link) bool { return path.Base(l.Type) == kind }); i >= 0 {
		return list[i].Target
	}
	return ""
}

func (b *spreadsheet) readContents(main string, links links) error {
	var contents struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			Link string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			OnLoad    bool   `xml:"fullCalcOnLoad,attr"`
			Completed bool   `xml:"calcCompleted,attr"`
			OnSave    bool   `xml:"calcOnSave,attr"`
			Mode      string `xml:"calcMode,attr"`
		} `xml:"calcPr"`
	}
	c := &contents.Calculation
	c.Completed, c.OnSave = true, true
	if err := decodeInto(b, main, &contents); err != nil {
		return err
	}
	b.stale = c.OnLoad || !c.Completed || c.Mode == "manual" && !c.OnSave
	targets := map[string]string{}
	for _, l := range links {
		targets[l.ID] = l.Target
	}
	for _, s := range contents.Sheets {
		b.sheets = append(b.sheets, sheetPart{s.Name, targets[s.Link]})
	}
	return nil
}

// richText is a text whose runs may each have their own font.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escapedLetter is how a workbook writes a character that XML cannot hold.
var escapedLetter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t richText) String() string {
	return escapedLetter.ReplaceAllStringFunc(t.Plain+strings.Join(t.Runs, ""), func(escape string) string {
		code, _ := strconv.ParseUint(strings.Trim(escape, "_x"), 16, 16)
		return string(rune(code))
	})
}

func (b *spreadsheet) readTexts(name string) error {
	if b.parts[strings.ToLower(name)] == nil {
		return nil // Any cell that needs one is found to be damaged.
	}
	var table struct {
		Texts []richText `xml:"si"`
	}
	err := decodeInto(b, name, &table)
	b.texts = table.Texts
	return err
}

func (b *spreadsheet) readStyles(name string) error {
	if name == "" {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	err := decodeInto(b, name, &styles)
	own := map[int]bool{}
	for _, f := range styles.Formats {
		own[f.ID] = isDateFormat(f.Code)
	}
	for _, style := range styles.Cells {
		isDate, defined := own[style.ID]
		b.dates = append(b.dates, isDate || !defined && isBuiltInDate(style.ID))
	}
	return err
}

// builtInDates are the ranges of the formats for dates and times that need no definition, with the Asian ones.
var builtInDates = [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}}

func isBuiltInDate(id int) bool {
	return slices.ContainsFunc(builtInDates, func(r [2]int) bool { return r[0] <= id && id <= r[1] })
}

var (
	// formatDecoration is the quoted text, escapes, padding, colours and locales of a number format.
	formatDecoration = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
	elapsedTime      = regexp.MustCompile(`(?i)^\[(h+|m+|s+)\]`)
)

func isDateFormat(code string) bool {
	bare := formatDecoration.ReplaceAllString(code, "")
	return elapsedTime.MatchString(code) || strings.ContainsAny(bare, "ymdhsYMDHS")
}
