package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/urfave/cli/v2"
)

// listsInFiles is for a value that is itself a list.
const listsInFiles = "to vary a list, such as a limit for each input, put each in a file"

// setting is the value of a key in a file of settings, as the words that a flag would take.
type setting struct {
	words   []string
	isArray bool
}

// UnmarshalTOML implements toml.Unmarshaler, whose values have no one type.
func (s *setting) UnmarshalTOML(value any) error {
	items, isArray := value.([]any)
	if !isArray {
		items = []any{value}
	}
	s.isArray = isArray
	for _, item := range items {
		switch item := item.(type) {
		case string:
			s.words = append(s.words, item)
		case bool:
			s.words = append(s.words, strconv.FormatBool(item))
		case int64:
			s.words = append(s.words, strconv.FormatInt(item, 10))
		case float64:
			s.words = append(s.words, spell(item))
		default:
			return errors.New("a setting is a text, a number, true or false, or one array of those, " +
				"and the only table is [vary]; " + listsInFiles)
		}
	}
	if len(s.words) == 0 {
		return errors.New("the array is empty; give it values, or leave it out")
	}
	return nil
}

// readConfig adds the settings in the file of --config. Whatever the command line sets or varies, the file neither sets
// nor varies.
func (v *values) readConfig() {
	path := v.word("config", "")
	if path == "" {
		return
	}
	onLine := map[string]bool{}
	for name := range v.given {
		onLine[name] = true
	}
	for _, text := range v.StringSlice("vary") {
		name, _, _ := strings.Cut(text, "=")
		onLine[flagName(name)] = true
	}
	fixed, varied, err := v.parseConfig(path)
	if err != nil {
		v.fail("--config %s: %w", path, err)
		return
	}
	var lists []string
	for _, entry := range varied {
		if !onLine[entry.name] {
			lists = append(lists, entry.name+"="+strings.Join(entry.words, ","))
		}
	}
	v.given["vary"] = append(lists, v.given["vary"]...)
	for _, entry := range fixed {
		if !onLine[entry.name] {
			v.given[entry.name] = entry.words
		}
	}
}

type configEntry struct {
	name string
	setting
}

// parseConfig returns a file's settings, and those of its table vary, in the file's order.
func (v *values) parseConfig(path string) (fixed, varied []configEntry, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	var top, vary map[string]toml.Primitive
	file, err := toml.Decode(string(text), &top)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; it must be TOML in UTF-8, with texts in quotes, and a Windows path in single ones", err)
	}
	if len(top) == 0 {
		return nil, nil, errors.New("it holds no settings; save it again")
	}
	if table, found := top["vary"]; found {
		if err := file.PrimitiveDecode(table, &vary); err != nil || vary == nil {
			return nil, nil, errors.New("vary must be a table: write [vary], and under it lines such as n = [50, 100]")
		}
	}
	for _, key := range file.Keys() {
		list, table := &fixed, top
		if key[0] == "vary" {
			list, table, key = &varied, vary, key[1:]
		}
		if len(key) == 0 {
			continue
		}
		entry := configEntry{name: flagName(key[0])}
		if err := file.PrimitiveDecode(table[key[0]], &entry.setting); err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(slices.Concat(fixed, varied), func(e configEntry) bool { return e.name == entry.name }) {
			return nil, nil, fmt.Errorf("it has %s twice; keep one", entry.name)
		}
		if err := v.checkEntry(entry, key[0], list == &varied); err != nil {
			return nil, nil, err
		}
		*list = append(*list, entry)
	}
	return fixed, varied, nil
}

func (v *values) checkEntry(entry configEntry, key string, varied bool) error {
	flag := v.flag(entry.name)
	_, isSwitch := flag.(*cli.BoolFlag)
	_, repeats := flag.(*cli.StringSliceFlag)
	switch {
	case flag == nil || entry.name == "config" || entry.name == "help":
		return fmt.Errorf("there is no setting %q; use the names in '%s --help'", key, v.Command.HelpName)
	case varied && !variable(entry.name):
		return fmt.Errorf("%s cannot be varied; move it above [vary]", key)
	case varied && entry.isArray && slices.ContainsFunc(entry.words, func(word string) bool { return strings.Contains(word, ",") }):
		const format = "an item of %s has a comma, which would make a case of each part; give the parts as items or, %s"
		return fmt.Errorf(format, key, listsInFiles)
	case varied:
	case isSwitch && (entry.isArray || entry.words[0] != "true" && entry.words[0] != "false"):
		return fmt.Errorf("%s is a switch, so it must be true or false", key)
	case entry.isArray && !repeats && !slices.Contains(listFlags, entry.name):
		return fmt.Errorf("%s takes one value; to run a case for each, move it under [vary]", key)
	}
	return nil
}
