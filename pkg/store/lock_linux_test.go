package store

import (
	"io"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// NFS turns flock into a record lock on the whole file, which a descriptor that is only open for reading cannot take.
func TestTheLocksDescriptorWouldDoForNFS(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	w := kit.Must(Lock(t.TempDir()))
	defer w.Close()
	lock := kit.Must(os.Stat(w.journal(lockFile)))
	for _, entry := range kit.Must(os.ReadDir("/proc/self/fd")) {
		if file, err := os.Stat(filepath.Join("/proc/self/fd", entry.Name())); err == nil && os.SameFile(file, lock) {
			whole := syscall.Flock_t{Type: syscall.F_WRLCK, Whence: io.SeekStart}
			if err := syscall.FcntlFlock(uintptr(kit.Must(strconv.Atoi(entry.Name()))), syscall.F_SETLK, &whole); err != nil {
				t.Error(err)
			}
			return
		}
	}
	t.Error("the lock file is not open")
}
