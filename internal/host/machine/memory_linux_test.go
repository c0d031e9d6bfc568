package machine

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func tree(t *testing.T, files map[string]string) string {
	root := t.TempDir()
	for name, text := range files {
		name = filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func TestEveryEnclosingCgroupCounts(t *testing.T) {
	const groups, mounts = "proc/self/cgroup", "proc/self/mountinfo"
	for name, c := range map[string]struct {
		want  float64
		files map[string]string
	}{
		"nothing to read": {math.Inf(1), nil},
		"only the top":    {7, map[string]string{"sys/fs/cgroup/memory.max": "7"}},
		"version 2, limited above its own group": {300, map[string]string{
			groups: "0::/slurm/job:1/step",
			mounts: "20 1 8:1 / / rw - ext4 /dev/root rw\n30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw",

			"sys/fs/cgroup/slurm/memory.max":            "900",
			"sys/fs/cgroup/slurm/job:1/memory.max":      "300",
			"sys/fs/cgroup/slurm/job:1/step/memory.max": "max",
			"sys/fs/cgroup/slurm/job:2/memory.max":      "1",
		}},
		"version 1 beside 2, mounted elsewhere": {200, map[string]string{
			groups: "5:cpu:/other\n4:blkio,memory:/a/b\n0::/other",
			mounts: `31 20 0:27 / /my\040groups rw - cgroup cgroup rw,blkio,memory` + "\n32 20 0:28 / /cpu rw - cgroup cgroup rw,cpu",

			"my groups/memory.limit_in_bytes":       "9223372036854771712",
			"my groups/a/b/memory.limit_in_bytes":   "200",
			"my groups/other/memory.limit_in_bytes": "1",
			"cpu/a/memory.limit_in_bytes":           "1",
		}},
		"a container that sees only its own part": {400, map[string]string{
			groups: "4:memory:/docker/abc/task",
			mounts: "31 20 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n32 20 0:27 /docker/ab /other ro - cgroup cgroup rw,memory",

			"sys/fs/cgroup/memory/memory.limit_in_bytes":      "500",
			"sys/fs/cgroup/memory/task/memory.limit_in_bytes": "400",
			"other/memory.limit_in_bytes":                     "1",
		}},
		"no list of mounts":     {600, map[string]string{groups: "0::/a", "sys/fs/cgroup/a/memory.max": "600"}},
		"outside its namespace": {math.Inf(1), map[string]string{groups: "0::/../a", "sys/fs/cgroup/memory.max": "1", "sys/fs/a/memory.max": "1"}},
	} {
		if got := cgroupLimit(os.DirFS(tree(t, c.files))); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestUlimitsLeaveWhatIsNotReserved(t *testing.T) {
	const kB, heap = 1024, 30 * 1024
	root := os.DirFS(tree(t, map[string]string{"proc/self/status": "VmPeak:\t 9999 kB\nVmSize:\t 1200 kB\nVmData:\t   50 kB"}))
	none := math.Inf(1)
	for _, c := range []struct{ addressSpace, data, want float64 }{
		{none, none, none}, {2000 * kB, none, 830 * kB}, {2000 * kB, 500 * kB, 480 * kB}, {1000 * kB, none, 0},
	} {
		if got := ulimitRoom(root, heap, c.addressSpace, c.data); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestThisProcessesUlimitsCount(t *testing.T) {
	const room = 256 << 20
	for key, resource := range map[string]int{"VmSize": unix.RLIMIT_AS, "VmData": unix.RLIMIT_DATA} {
		var saved unix.Rlimit
		if err := unix.Getrlimit(resource, &saved); err != nil {
			t.Fatal(err)
		}
		lowered := unix.Rlimit{Cur: uint64(statusBytes(os.DirFS("/"), key)) + room, Max: saved.Max}
		if unix.Setrlimit(resource, &lowered) != nil || softLimit(resource) != float64(lowered.Cur) {
			t.Skip("the limit cannot be set here")
		}
		got := usableMemory()
		if err := unix.Setrlimit(resource, &saved); err != nil {
			t.Fatal(err)
		}
		if got < room/4 || got > room+mappedHeap() {
			t.Errorf("with %d bytes to spare beyond %s, got %v", room, key, got)
		}
	}
}
