package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// noteUnused warns of each weight or noise in the plant's files, or the gain's, whose flag is not given.
func (v *values) noteUnused(details *plant.Details) {
	for _, path := range slices.Sorted(maps.Keys(details.Unused)) {
		var names, flags []string
		for _, setting := range details.Unused[path] {
			name := setting.Name
			switch {
			case v.IsSet(flagName(name)):
				continue
			case setting.Unreadable:
				details.Notices = append(details.Notices, notice.New(notice.SettingIgnored,
					"ignoring the %s in %s, whose numbers cannot be read from it; to use it, give --%[1]s "+
						"its values, as a list or in another file", name, path))
				continue
			case name == named.SensorNoise:
				flags = append(flags, "--sensor-noise "+spell(setting.Value))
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
			"ignoring the %s in %s; to use what it holds, pass %s", show.List(names), path, strings.Join(flags, " ")))
	}
}
