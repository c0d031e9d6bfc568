package cli

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// unrecorded flags are left out of the command in run.json. They change nothing stored, or their contents are spelled
// out.
var unrecorded = []string{"config", "listen", "workers", "json"}

// commandLine returns the words of a command that does the same. It spells out a file of settings, and leaves out
// the broker's flags, which may hold secrets and do not change a result.
func (v *values) commandLine() []string {
	words := []string{v.App.Name, v.Command.Name}
	for _, flag := range v.Command.Flags {
		name := flag.Names()[0]
		_, isSwitch := flag.(*cli.BoolFlag)
		_, repeats := flag.(*cli.StringSliceFlag)
		switch {
		case !v.IsSet(name) || strings.HasPrefix(name, "nats") || slices.Contains(unrecorded, name):
		case isSwitch && v.Bool(name):
			words = append(words, "--"+name)
		case isSwitch:
			words = append(words, "--"+name+"=false")
		case repeats:
			for _, value := range v.StringSlice(name) {
				words = append(words, "--"+name, value)
			}
		default:
			words = append(words, "--"+name, v.String(name))
		}
	}
	return words
}

// sources returns the files that the plant came from.
func (v *values) sources() (files []string) {
	for _, flag := range []string{"plant", "A", "B", "C", "E"} {
		name := v.String(flag)
		if name != "" && (flag != "plant" || !builtIn(name)) && (flag != "E" || name != noDescriptor) {
			files = append(files, name)
		}
	}
	return files
}
