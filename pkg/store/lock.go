package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked means that another process is writing to a run directory.
var ErrLocked = errors.New("another coordinator is writing to it")

// Lock claims path, which must be missing, empty or ours.
//
// Deprecated: it is a part of the engine, and keeps working but gains nothing. Write a directory with package sweep.
func Lock(path string) (*Writer, error) {
	w := &Writer{Dir: path}
	if err := w.claim(w.inspect, partsDir); err != nil {
		return nil, err
	}
	return w, nil
}

// claim takes the lock of a directory that inspect accepts, and makes the subdirectory that results go in.
func (w *Writer) claim(inspect func() error, results string) error {
	path := w.Dir
	if err := inspect(); err != nil {
		return err
	}
	w.lock = lockAt(w.journal(lockFile))
	err := w.mkdir(w.journal(""))
	locked := false
	if err == nil {
		locked, err = tryLock(w.lock)
	}
	if err == nil && !locked {
		return fmt.Errorf("cannot use %q: %w; wait for it or stop it", path, ErrLocked)
	}
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) {
		w.Close()
		return fmt.Errorf("cannot lock %q: %w; its file system must be mounted with locks", path, err)
	}
	if err == nil {
		err = w.mkdir(w.path(results))
	}
	if err == nil {
		err = w.clearScratch()
	}
	if err != nil {
		w.Close()
		return fmt.Errorf("cannot write to %q: %w; make it writable", path, err)
	}
	if err := inspect(); err != nil { // The last holder may have written in between.
		_ = w.lock.Unlock()
		return err
	}
	return nil
}

// tryLock tries for a little longer than InUse holds a lock.
func tryLock(lock *flock.Flock) (locked bool, err error) {
	const tries, pause = 10, 10 * time.Millisecond
	for range tries {
		if locked, err = lock.TryLock(); locked || err != nil {
			break
		}
		time.Sleep(pause)
	}
	return locked, err
}

// InUse reports whether a process holds the lock of a run or a study. Finding out takes the lock for an instant.
func InUse(dir string) bool {
	probe := flock.New((&Writer{Dir: dir}).journal(lockFile), flock.SetFlag(os.O_RDONLY))
	free, err := probe.TryRLock()
	_ = probe.Close() // That also unlocks.
	return err == nil && !free
}

// lockAt opens the file for writing, as NFS requires of an exclusive lock.
// Another user's file may allow only reading, which is enough on a local disk.
func lockAt(path string) *flock.Flock {
	mode := os.O_RDWR
	if file, err := os.OpenFile(path, mode, 0); err == nil {
		_ = file.Close()
	} else if errors.Is(err, os.ErrPermission) {
		mode = os.O_RDONLY
	}
	return flock.New(path, flock.SetFlag(os.O_CREATE|mode), flock.SetPermissions(0o666))
}

// Close unlocks the directory. If no run was begun, it removes what Lock made.
func (w *Writer) Close() {
	begun := Begun(w.Dir) || IsStudy(w.Dir)
	if !begun && w.lock.Locked() {
		_ = os.Remove(w.path(designFile))
		_ = os.Remove(w.journal(lockFile))
	}
	_ = w.lock.Unlock()
	if !begun {
		for _, path := range slices.Backward(w.created) {
			_ = os.Remove(path) // It fails, rightly, if anything is inside.
		}
	}
}
