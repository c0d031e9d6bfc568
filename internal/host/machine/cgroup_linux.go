package machine

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// hierarchy is a tree of control groups that can limit memory.
type hierarchy struct {
	filesystem string
	controller string // as /proc/self/cgroup lists it, which for version 2 is not at all
	usualMount string
	limitFile  string
}

var hierarchies = []hierarchy{
	{filesystem: "cgroup2", usualMount: "/sys/fs/cgroup", limitFile: "memory.max"},
	{filesystem: "cgroup", controller: "memory", usualMount: "/sys/fs/cgroup/memory", limitFile: "memory.limit_in_bytes"},
}

// mount shows a group, and those below it, at a directory.
type mount struct{ group, directory string }

// cgroupLimit returns the least limit of the process's control group and of all that
// enclose it, or +Inf. Slurm and systemd set theirs well below the top.
func cgroupLimit(root fs.FS) float64 {
	limit := math.Inf(1)
	for _, h := range hierarchies {
		group := h.ownGroup(root)
		for _, m := range h.mounts(root) {
			for _, directory := range m.enclosing(group) {
				limit = min(limit, readLimit(root, path.Join(directory, h.limitFile)))
			}
		}
	}
	return limit
}

// ownGroup finds the hierarchy's line among those of the form ID:CONTROLLERS:GROUP.
func (h hierarchy) ownGroup(root fs.FS) string {
	for _, line := range readLines(root, "/proc/self/cgroup") {
		fields := strings.SplitN(line, ":", 3)
		if len(fields) == 3 && listed(h.controller, fields[1]) {
			return fields[2]
		}
	}
	return "/"
}

func listed(name, commaSeparated string) bool {
	return slices.Contains(strings.Split(commaSeparated, ","), name)
}

// mounts reads lines of the form ID PARENT DEVICE GROUP DIRECTORY … - FILESYSTEM SOURCE OPTIONS.
func (h hierarchy) mounts(root fs.FS) (mounts []mount) {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	for _, line := range readLines(root, "/proc/self/mountinfo") {
		before, after, _ := strings.Cut(line, " - ")
		where, what := strings.Fields(before), strings.Split(after, " ")
		if len(where) < 5 || len(what) < 3 || what[0] != h.filesystem {
			continue
		}
		if h.controller == "" || listed(h.controller, what[2]) {
			mounts = append(mounts, mount{group: unescape(where[3]), directory: unescape(where[4])})
		}
	}
	if mounts == nil {
		return []mount{{group: "/", directory: h.usualMount}}
	}
	return mounts
}

// enclosing returns the directories of a group and of those above it, as far as the mount shows them.
func (m mount) enclosing(group string) []string {
	below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(m.group, "/")+"/")
	if !inside || strings.HasPrefix(below, "../") {
		return nil
	}
	directories := []string{m.directory}
	for _, name := range strings.FieldsFunc(below, func(r rune) bool { return r == '/' }) {
		directories = append(directories, path.Join(directories[len(directories)-1], name))
	}
	return directories
}

// readLimit returns +Inf for a file that is missing or says "max".
func readLimit(root fs.FS, name string) float64 {
	bytes, err := strconv.ParseUint(readLines(root, name)[0], 10, 64)
	if err != nil {
		return math.Inf(1)
	}
	return float64(bytes)
}

// readLines gives one empty line for a file that cannot be read.
func readLines(root fs.FS, name string) []string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/"))
	return strings.Split(string(text), "\n")
}
