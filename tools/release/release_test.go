package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func unpack(archive file) (files []file) {
	packed := bytes.NewReader(archive.data)
	if strings.HasSuffix(archive.name, ".zip") {
		for _, f := range kit.Must(zip.NewReader(packed, packed.Size())).File {
			files = append(files, file{f.Name, f.Mode(), kit.Must(io.ReadAll(kit.Must(f.Open())))})
		}
		return files
	}
	r := tar.NewReader(kit.Must(gzip.NewReader(packed)))
	for header, err := r.Next(); err == nil; header, err = r.Next() {
		files = append(files, file{header.Name, header.FileInfo().Mode(), kit.Must(io.ReadAll(r))})
	}
	return files
}

func TestAnArchiveUnpacksIntoOneFolderWithItsModes(t *testing.T) {
	for name, zipped := range map[string]bool{"v1.tar.gz": false, "v1.zip": true} {
		b := bundle{"v1", zipped, zipEpoch, []file{{"worker", programMode, []byte("code")}, {"docs/a.md", documentMode, []byte("text")}}}
		archive := kit.Must(b.archive())
		want := []file{{"v1/worker", 0o755, []byte("code")}, {"v1/docs/a.md", 0o644, []byte("text")}}
		if got := unpack(archive); archive.name != name || !reflect.DeepEqual(got, want) {
			t.Errorf("%s holds %v", archive.name, got)
		}
	}
}

func TestChecksumsAndRefusals(t *testing.T) {
	out := filepath.Join(t.TempDir(), "dist")
	kit.Must(0, publish(out, []file{{name: "a.zip", data: []byte("abc")}}))
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a.zip\n" // the example of FIPS 180
	if got := string(kit.Must(os.ReadFile(filepath.Join(out, "SHA256SUMS")))); got != want {
		t.Errorf("got %q", got)
	}
	for says, err := range map[string]error{
		"not an empty folder": release(io.Discard, out, allTargets),
		"no target":           release(io.Discard, t.TempDir(), []string{"linux"}),
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("want %q, got %v", says, err)
		}
	}
}
