package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/remedy"
)

// A shell's script asks the program itself, so it stays right across releases:
//
//	coordinator __complete sweep --kernel +re
//
// The last word is the one being typed, behind a mark so that no shell drops it when it is empty.
// The answer's first line says whether files fit too, and each further line is a candidate.
// The library's own completion is not used, since after a lone "--" it runs the command.
const (
	completionRequest = "__complete"
	typedMark         = "+"
	withFiles         = "files"
	withoutFiles      = "words"
)

// suggestions are the words that may come next.
type suggestions struct {
	words []string
	files bool
}

// flagValues has the flags that take one of a few words. The value of any other may be a file.
var flagValues = map[string]suggestions{
	"plant":      {words: []string{"grid", "converter", "chain"}, files: true},
	"x0":         {words: []string{"common", "random", "zero"}, files: true},
	"method":     {words: []string{"auto", "projection", "lmi", "optimal", "lqr", "cost"}},
	"noise-into": {words: []string{"states", "inputs"}, files: true},
	"sensing":    {words: loop.Schedules()},
	"rows":       {words: []string{"all", "none"}},
	"kernel":     {words: []string{"auto", "direct", "reduced", "deflated", "columns"}},
	"log-level":  {words: []string{"debug", "info", "warn", "error"}},
	"log-format": {words: []string{"text", "json"}},
}

var shells = []string{"bash", "zsh", "fish", "powershell"}

const completionName = "completion"

func completionCommand(program string) *cli.Command {
	return &cli.Command{
		Name: completionName, ArgsUsage: "SHELL", Usage: "print the script that completes commands and flags in a shell",
		Description: strings.ReplaceAll(`Add the line for your shell to its startup file:
   bash        eval "$(PROGRAM completion bash)"
   zsh         eval "$(PROGRAM completion zsh)"      (after compinit)
   fish        PROGRAM completion fish | source
   powershell  PROGRAM completion powershell | Out-String | Invoke-Expression`, "PROGRAM", program),
		Action: func(c *cli.Context) error {
			script, known := completionScripts[c.Args().First()]
			if !known || c.NArg() != 1 {
				return remedy.BadInputf("name one shell: %s", strings.Join(shells, ", "))
			}
			_, err := io.WriteString(c.App.Writer, strings.ReplaceAll(script, "PROGRAM", program))
			return err
		},
	}
}

// offerCompletion gives app the completion command. If args are a script's request, it answers that and returns true.
func offerCompletion(app *cli.App, stdout io.Writer, args []string) (answered bool) {
	app.Commands = append(app.Commands, completionCommand(app.Name))
	if len(args) < 2 || args[0] != completionRequest {
		return false
	}
	last := len(args) - 1
	next := complete(app, args[1:last], strings.TrimPrefix(args[last], typedMark))
	kind := withoutFiles
	if next.files {
		kind = withFiles
	}
	// A shell that has stopped listening needs no answer.
	_, _ = fmt.Fprintln(stdout, strings.Join(append([]string{kind}, next.words...), "\n"))
	return true
}

// complete returns what the word being typed may become, after the words before it.
func complete(app *cli.App, before []string, typed string) suggestions {
	// Bash makes three words of --flag=value.
	before = slices.DeleteFunc(slices.Clone(before), func(word string) bool { return word == "=" })
	if typed == "=" {
		typed = ""
	}
	flags, next := append(slices.Clone(app.Flags), cli.VersionFlag), suggestions{}
	if len(before) == 0 {
		for _, command := range app.Commands {
			next.words = append(next.words, command.Name)
		}
	} else if command := app.Command(before[0]); command != nil {
		flags, next = command.Flags, argumentsOf(command)
	}
	if len(before) > 0 && takesValue(flags, before[len(before)-1]) {
		return valuesOf(before[len(before)-1]).matching(typed, "")
	}
	if flag, value, joined := strings.Cut(typed, "="); joined && takesValue(flags, flag) {
		return valuesOf(flag).matching(value, flag+"=")
	}
	if strings.HasPrefix(typed, "-") || len(next.words) == 0 && !next.files {
		next = suggestions{words: []string{"--help"}}
		for _, flag := range flags {
			next.words = append(next.words, "--"+flag.Names()[0])
		}
	}
	return next.matching(typed, "")
}

func argumentsOf(command *cli.Command) suggestions {
	if command.Name == completionName {
		return suggestions{words: shells}
	}
	return suggestions{files: command.ArgsUsage != ""}
}

func takesValue(flags []cli.Flag, word string) bool {
	return strings.HasPrefix(word, "-") && slices.ContainsFunc(flags, func(flag cli.Flag) bool {
		_, isSwitch := flag.(*cli.BoolFlag)
		return !isSwitch && slices.Contains(flag.Names(), strings.TrimLeft(word, "-"))
	})
}

func valuesOf(flag string) suggestions {
	if values, listed := flagValues[strings.TrimLeft(flag, "-")]; listed {
		return values
	}
	return suggestions{files: true}
}

// matching keeps the words that begin as typed, and puts lead before each.
func (s suggestions) matching(typed, lead string) suggestions {
	kept := suggestions{files: s.files}
	for _, word := range s.words {
		if strings.HasPrefix(word, typed) {
			kept.words = append(kept.words, lead+word)
		}
	}
	return kept
}

var completionScripts = map[string]string{
	// This keeps to bash 3.2, which is what macOS has.
	"bash": `_fewstates_PROGRAM() {
  local typed=$2 kind line
  COMPREPLY=()
  {
    read -r kind
    while IFS= read -r line; do COMPREPLY+=("$line"); done
  } < <("${1/#\~\//$HOME/}" __complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" "+${COMP_WORDS[COMP_CWORD]}" 2>/dev/null)
  if [[ $kind == files ]]; then
    while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -f -- "$typed")
  else
    compopt +o filenames 2>/dev/null
  fi
  return 0
}
complete -o filenames -F _fewstates_PROGRAM PROGRAM
`,
	"zsh": `_fewstates_PROGRAM() {
  local -a answer
  answer=("${(@f)$(${~words[1]} __complete "${(@)words[2,CURRENT-1]}" "+$PREFIX" 2>/dev/null)}")
  compadd -- "${(@)answer[2,-1]}"
  if [[ $answer[1] == files ]]; then
    compset -P '-*='
    _files
  fi
  (( compstate[nmatches] ))
}
compdef _fewstates_PROGRAM PROGRAM
`,
	"fish": `function __fewstates_PROGRAM
    set -l before (commandline -opc)
    set -l typed (commandline -ct)
    set -l program (string replace -r '^~/' "$HOME/" -- $before[1])
    set -e before[1]
    $program __complete $before "+$typed" 2>/dev/null
end
complete -c PROGRAM -f -a '(__fewstates_PROGRAM)[2..]'
complete -c PROGRAM -F -n 'contains files (__fewstates_PROGRAM)[1]'
`,
	// PowerShell offers files by itself whenever it is given no candidate.
	"powershell": `Register-ArgumentCompleter -Native -CommandName PROGRAM, PROGRAM.exe -ScriptBlock {
    param($typed, $line, $cursor)
    $before = @($line.CommandElements | Select-Object -Skip 1 |
        Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
    & $line.GetCommandName() __complete @before "+$typed" 2>$null | Select-Object -Skip 1 |
        ForEach-Object { [System.Management.Automation.CompletionResult]::new($_) }
}
`,
}
