// Command release builds the archives that users without Go download, and their checksums.
//
//	go run ./tools/release [-out DIR] [OS/ARCH ...]
//
// Run it at the repository's root. The version is the one that Go reads from git,
// and a commit gives the same bytes wherever one Go release builds it.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	out := flag.String("out", "dist", "the `folder` to fill, which must be empty or missing")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = allTargets
	}
	if err := release(os.Stdout, *out, targets); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(progress io.Writer, out string, targets []string) error {
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("there is no target %q; use %s", target, strings.Join(allTargets, ", "))
		}
	}
	// Whatever lay there would be published without a checksum.
	if entries, err := os.ReadDir(out); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is not an empty folder; remove it, or pass another -out", out)
	}
	// Nothing is written until all is built, since git would call the tree modified.
	var archives []file
	for _, target := range targets {
		system, architecture, _ := strings.Cut(target, "/")
		b, err := build(system, architecture)
		if err != nil {
			return fmt.Errorf("building for %s: %w", target, err)
		}
		archive, err := b.archive()
		if err != nil {
			return err
		}
		archives = append(archives, archive)
		_, _ = fmt.Fprintln(progress, filepath.Join(out, archive.name))
	}
	return publish(out, archives)
}

// publish writes the archives, and SHA256SUMS in the form that sha256sum --check reads.
func publish(out string, archives []file) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, archive := range archives {
		if err := os.WriteFile(filepath.Join(out, archive.name), archive.data, 0o666); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive.data), archive.name)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}
