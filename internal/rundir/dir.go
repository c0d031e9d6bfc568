// Package rundir writes a run directory so that a crash at any moment leaves it ready to resume.
//
// Files that readers see appear by rename. Everything else, from the lock to
// half-written files, is in the subdirectory journal.
package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	journalDir = "journal"
	partsDir   = "trajectories"
	lockName   = "fewstates.lock"
)

// Dir is a run directory that this process alone may write.
type Dir struct {
	Path string
	// Previous is the run found there, or nil.
	Previous *store.Run

	lock    *flock.Flock
	created []string // directories that did not exist, outermost first
}

// Lock claims path, which must be missing, empty or ours.
func Lock(path string) (*Dir, error) {
	d := &Dir{Path: path}
	if err := d.inspect(); err != nil {
		return nil, err
	}
	d.lock = flock.New(d.Journal(lockName), flock.SetPermissions(0o644))
	err := d.mkdir(d.Journal(""))
	locked := false
	if err == nil {
		locked, err = d.lock.TryLock()
	}
	if err == nil && !locked {
		return nil, fmt.Errorf("another coordinator is writing to %q; wait for it, stop it, or pass another --out", path)
	}
	if err == nil {
		err = d.mkdir(filepath.Join(path, partsDir))
	}
	if err == nil {
		err = d.clearScratch()
	}
	if err != nil {
		d.Close()
		return nil, fmt.Errorf("cannot write to %q: %w; pass another --out", path, err)
	}
	if err := d.inspect(); err != nil { // The last holder may have written in between.
		_ = d.lock.Unlock()
		return nil, err
	}
	return d, nil
}

// inspect finds the previous run, or an error if the directory holds anything but the beginnings of one.
func (d *Dir) inspect() error {
	entries, err := os.ReadDir(d.Path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot use %q as a run directory: %w; pass another --out", d.Path, errors.Unwrap(err))
	}
	if d.Previous, err = store.Open(d.Path); !errors.Is(err, store.ErrNotARun) {
		return err
	}
	journal, _ := os.ReadDir(d.Journal(""))
	parts, _ := os.ReadDir(filepath.Join(d.Path, partsDir))
	begun := slices.ContainsFunc(journal, func(e os.DirEntry) bool { return e.Name() == lockName })
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == "lost+found" || name == ".DS_Store":
		case name == journalDir && entry.IsDir() && (begun || len(journal) == 0):
		case begun && (name == "design.npz" || name == partsDir && len(parts) == 0):
		default:
			return fmt.Errorf("%w, and it holds %q; pass a new or empty --out", err, name)
		}
	}
	return nil
}

func (d *Dir) mkdir(path string) error {
	if _, err := os.Stat(path); err == nil || path == filepath.Dir(path) {
		return nil
	}
	if err := d.mkdir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	d.created = append(d.created, path)
	return nil
}

// clearScratch removes what a killed process left half-written, and proves that the directory is writable.
func (d *Dir) clearScratch() error {
	entries, err := os.ReadDir(d.Journal(""))
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".tmp") {
			err = errors.Join(err, os.RemoveAll(d.Journal(entry.Name())))
		}
	}
	if err == nil {
		err = os.WriteFile(d.Journal("probe.tmp"), nil, 0o666)
	}
	if err != nil {
		return err
	}
	return os.Remove(d.Journal("probe.tmp"))
}

// Journal returns the path of a private file. Names that end in .tmp do not outlive the next Lock.
func (d *Dir) Journal(name string) string { return filepath.Join(d.Path, journalDir, name) }

// Close unlocks the directory. If no run was begun, it removes what Lock made.
func (d *Dir) Close() {
	_, err := os.Stat(filepath.Join(d.Path, "run.json"))
	if err != nil && d.lock.Locked() {
		_ = os.Remove(filepath.Join(d.Path, "design.npz"))
		_ = os.Remove(d.Journal(lockName))
	}
	_ = d.lock.Unlock()
	if err != nil {
		for _, path := range slices.Backward(d.created) {
			_ = os.Remove(path) // It fails, rightly, if anything is inside.
		}
	}
}

// Write replaces a file at the top of the directory.
func (d *Dir) Write(name string, fill func(io.Writer) error) error {
	return atomicfile.Write(filepath.Join(d.Path, name), d.Journal(""), fill)
}

// WriteManifest replaces run.json.
func (d *Dir) WriteManifest(m *store.Manifest) error {
	return d.Write("run.json", func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}
