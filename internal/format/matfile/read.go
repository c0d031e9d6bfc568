package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
)

// Locate opens a file, and names the variable to read from it. The caller closes the file.
//
// spec is a path, or FILE:NAME inside a file that holds several; a path that exists as typed is never split.
// Without a NAME, Locate takes the variable called want, which may be empty, or else the only numeric one.
func Locate(spec, want string, hint Hint) (f *File, name string, err error) {
	path, name := splitSpec(spec)
	f, err = open(path, hint)
	switch {
	case err != nil:
		return nil, "", err
	case name == "":
		name, err = f.choose(want)
	case f.unnamed():
		err = fmt.Errorf("%s holds one matrix and no names; leave out %s", path, quote(":"+name))
	}
	if err != nil {
		_ = f.Close()
		return nil, "", err
	}
	return f, name, nil
}

// Exists reports whether the file of a path, or of a FILE:NAME, is there.
func Exists(spec string) bool {
	path, _ := splitSpec(spec)
	_, err := os.Stat(path)
	return err == nil
}

func splitSpec(spec string) (path, name string) {
	colon := strings.LastIndexByte(spec, ':')
	if _, err := os.Stat(spec); err == nil || colon <= len(filepath.VolumeName(spec)) {
		return spec, ""
	}
	if _, err := os.Stat(spec[:colon]); err != nil && filepath.Ext(spec[:colon]) == "" {
		return spec, ""
	}
	return spec[:colon], spec[colon+1:]
}

// Open lists the variables of a file that names them. The caller closes it.
func Open(path string) (*File, error) {
	f, err := open(path, Hint{})
	if err == nil && f.unnamed() {
		_ = f.Close()
		return nil, remedy.With(fmt.Errorf("%s holds one matrix and no names; "+
			"save A and B together in a .mat, .m, .npz, .json or .xlsx file", path), remedy.GiveEachMatrix)
	}
	return f, err
}

func open(path string, hint Hint) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; check the path", path, errors.Unwrap(err)) // The wrapper repeats the path.
	}
	f := &File{path: path, file: file, hint: hint}
	content, err := randomAccess(file)
	if err == nil {
		f.variables, err = f.scan(content, strings.ToLower(filepath.Ext(path)), hint)
	}
	if err != nil {
		_ = f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// randomAccess buffers a pipe, and leaves a regular file on disk.
func randomAccess(file *os.File) (*io.SectionReader, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a directory; name a file in it")
	case info.Mode().IsRegular():
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
	data, err := io.ReadAll(io.LimitReader(file, maxTextBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxTextBytes {
		return nil, fmt.Errorf("it is past the limit of %d MiB for a pipe; save it to a file", maxTextBytes>>20)
	}
	return inMemory(data), nil
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// foreign are the formats that users mistake for ours, by their first bytes.
var foreign = []struct{ magic, advice string }{
	{"\x89HDF", "it is an HDF5 file; re-save it with save('plant.mat', 'A', 'B', '-v7') or numpy.savez"},
	{"\x1f\x8b", "it is compressed with gzip; unpack it first, with gunzip"},
	{"\xd0\xcf\x11\xe0", spreadsheetAdvice},
	{"Octave-1-", octaveAdvice},
	{"\x80\x02", pickleAdvice},
	{"\x80\x03", pickleAdvice},
	{"\x80\x04", pickleAdvice},
	{"\x80\x05", pickleAdvice},
}

const (
	spreadsheetAdvice = "it is a spreadsheet in an older, open or encrypted format; save it as plain .xlsx, or each matrix's sheet as CSV"
	octaveAdvice      = "it is in Octave's binary format; re-save it with save('-v7', 'plant.mat', 'A', 'B')"
	pickleAdvice      = "it is a Python pickle; re-save it with numpy.savez('plant.npz', A=A, B=B)"
)

// scan lists what a file holds. A format without names gives one unnamed variable.
func (f *File) scan(content *io.SectionReader, ext string, hint Hint) ([]variable, error) {
	head := make([]byte, min(content.Size(), mat5HeaderBytes))
	if len(head) == 0 {
		return nil, errors.New("the file is empty; save the matrix again")
	}
	if _, err := content.ReadAt(head, 0); err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return []variable{npyVariable("", stored(content, 0, content.Size()))}, nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")):
		return scanZip(content, hint)
	case isMAT5(head):
		return scanMAT5(content, head)
	case isMAT4(head):
		return scanMAT4(content)
	}
	for _, format := range foreign {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return nil, errors.New(format.advice)
		}
	}
	text, err := readText(content)
	if err != nil {
		return nil, err
	}
	return f.scanText(text, ext, hint)
}

var (
	jsonStart    = regexp.MustCompile(`^\s*(\{|\[\s*[^\pL\s])`)
	marketBanner = regexp.MustCompile(`(?im)^[ \t]*%%?[ \t]*MatrixMarket\b`)
)

func (f *File) scanText(text, ext string, hint Hint) ([]variable, error) {
	head := text[:min(len(text), 4096)]
	if displayName.MatchString(head) {
		// One line like "A =" may also be the title of a table, or start a script.
		variables, err := scanDisplayed(text)
		if err == nil && len(variables) > 1 {
			return variables, nil
		}
	}
	switch {
	case marketBanner.MatchString(head):
		return []variable{{load: plain(func() (*linalg.Matrix, error) { return parseMarket(text) })}}, nil
	case octaveVariable.MatchString(head):
		return scanOctave(text)
	case displayFactor.MatchString(head), displayColumns.MatchString(head):
		return scanDisplayed(text)
	case isScript(text, ext):
		return f.scanScript(text, ext)
	case literalStart.MatchString(head):
		return scanLiteral(text, ext, hint)
	case ext == ".json" || jsonStart.MatchString(head):
		return scanJSON(text, hint)
	case ext == ".mtx":
		// Read as a table, its coordinates would pass for entries.
		return nil, errors.New("the Matrix Market banner is missing; start the file with a line like " + exampleBanner)
	}
	return []variable{tableVariable(text, hint)}, nil
}
