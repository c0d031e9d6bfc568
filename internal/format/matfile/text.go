package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readText returns a file as UTF-8 with "\n" line ends. A legacy code page is
// left as it is, since it can only affect titles and labels.
func readText(content *io.SectionReader) (string, error) {
	if content.Size() > maxTextBytes {
		return "", fmt.Errorf("%d bytes are past the limit of %d MiB for a text file; save it as .npz or .mat",
			content.Size(), maxTextBytes>>20)
	}
	raw := make([]byte, content.Size())
	if _, err := content.ReadAt(raw, 0); err != nil {
		return "", err
	}
	if wide := wideEncoding(raw); wide != nil {
		var err error
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", damaged("%w", err)
		}
	}
	// DOS ends a file with Ctrl-Z.
	text := strings.TrimRight(strings.TrimLeft(string(raw), "\ufeff"), "\x1a")
	if strings.Contains(text, "\x00") {
		return "", errors.New("it is neither text nor a .mat, .npy or .npz file; save the matrix in one of those formats")
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), nil
}

// wideEncoding recognises a byte-order mark, or the zero byte of a first ASCII character.
func wideEncoding(raw []byte) encoding.Encoding {
	switch {
	case len(raw) < 2:
		return nil
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case raw[0] == 0xff && raw[1] == 0xfe, raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case raw[0] == 0xfe && raw[1] == 0xff, raw[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// numberedLines yields the lines that are not blank, with their numbers from 1.
func numberedLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			if number++; strings.TrimSpace(line) != "" && !yield(number, line) {
				return
			}
		}
	}
}

// parseNumber reads a finite decimal number. It takes Fortran's D exponent and a
// typeset minus sign, and not the hexadecimal and special values of strconv.
func parseNumber(s string) (float64, bool) {
	for i := range len(s) {
		switch c := s[i]; {
		case '0' <= c && c <= '9', c == '.', c == '-', c == '+', c == 'e', c == 'E':
		case c == 'd', c == 'D', strings.HasPrefix(s[i:], "−"):
			v, err := strconv.ParseFloat(plainNumber.Replace(s), 64)
			return v, err == nil && !math.IsInf(v, 0) && !strings.ContainsAny(s, "xX_")
		default:
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

const unsigned = `(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?`

var (
	plainNumber = strings.NewReplacer("d", "e", "D", "e", "−", "-")

	overflowing   = regexp.MustCompile(`^[-+]?` + unsigned + `$`)
	nonFinite     = regexp.MustCompile(`(?i)^[-+]?(nan|inf|infinity|∞|n/?a|<na>|null|none)$`)
	infinity      = regexp.MustCompile(`(?i)^\+?(inf|infinity|∞)$`)
	sheetError    = regexp.MustCompile(`^#(N/A|N/?V|[A-Z]{3,}[/0]*[!?])`)
	complexNumber = regexp.MustCompile(`^\(?([-+]?` + unsigned + `\s*)?[-+]{0,2}\s*` + unsigned + `(i|j|im)\)?$`)
	groupedDigits = regexp.MustCompile(`^[-+]?\d{1,3}([,.'’_ \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	twoNumbers    = regexp.MustCompile(`\d[\s,;]+[-+]?\.?\d`)
)

// notNumber explains why parseNumber refused a cell.
func notNumber(cell string) string {
	switch {
	case cell == "":
		return "the cell is empty; write 0 for a zero"
	case nonFinite.MatchString(cell), overflowing.MatchString(cell), sheetError.MatchString(cell):
		return quote(cell) + " is not finite; every entry must be a finite number"
	case complexNumber.MatchString(cell):
		return quote(cell) + " is complex; " + complexRemedy
	case groupedDigits.MatchString(cell):
		return quote(cell) + " seems to have thousands separators; write numbers without them"
	case twoNumbers.MatchString(cell):
		return quote(cell) + " is not one number; use one kind of separator, one row a line, and semicolons if there are decimal commas"
	}
	return quote(cell) + " is not a number; correct it, or start the line with # if it is a comment"
}
