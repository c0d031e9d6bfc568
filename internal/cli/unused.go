package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// noteUnused warns of each Q, R or noise in the plant's files, or the gain's, whose flag is not given.
func (v *values) noteUnused(details *plant.Details) {
	for _, path := range slices.Sorted(maps.Keys(details.Unused)) {
		var names, flags []string
		for _, name := range details.Unused[path] {
			switch {
			case v.IsSet(name):
				continue
			case name == "noise":
				flags = append(flags, "--noise 1 --noise-into "+path+":noise")
			default:
				flags = append(flags, "--"+name+" "+path)
			}
			names = append(names, name)
		}
		if names == nil {
			continue
		}
		details.Notices = append(details.Notices, notice.New(notice.SettingIgnored,
			"ignoring the %s in %s; to use what it holds, pass %s", inWords(names), path, strings.Join(flags, " ")))
	}
}

// inWords lists names as "a, b and c".
func inWords(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
