//go:build unix

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

var completedPrograms = map[string]Command{"coordinator": Coordinator, "worker": Worker}

// Under either of these names the test binary is that program, for a shell to call.
func init() {
	if command := completedPrograms[filepath.Base(os.Args[0])]; command != nil {
		Main(command)
	}
}

func TestWhatIsOfferedForAWord(t *testing.T) {
	workIn(t, nil)
	for line, want := range map[string]string{
		"coordinator +re":                      "words report replay",
		"coordinator +--":                      "words --help --version",
		"coordinator sweep +--tra":             "words --trajectories --track",
		"coordinator sweep --splitting +--ker": "words --kernel",
		"coordinator sweep --kernel +":         "words auto direct reduced deflated columns",
		"coordinator sweep +--kernel=d":        "words --kernel=direct --kernel=deflated",
		"coordinator sweep --kernel += ":       "words auto direct reduced deflated columns",
		"coordinator sweep --kernel = +r":      "words reduced",
		"coordinator design --plant +c":        "files converter chain",
		"coordinator design -A +":              "files",
		"coordinator design +--kernel":         "words",
		"coordinator replay --json +":          "files",
		"coordinator sweep -- +x":              "words",
		"coordinator completion +":             "words bash zsh fish powershell",
		"worker --threads 2 +--log-":           "words --log-level --log-format",
		"worker --log-format +j":               "words json",
	} {
		program, rest, _ := strings.Cut(line, " ")
		o := call(completedPrograms[program], completionRequest+" "+rest)
		if got := strings.Join(strings.Fields(o.stdout), " "); got != want || o.status != 0 || o.stderr != "" {
			t.Errorf("%s: got %+v, want %s", line, o, want)
		}
	}
	if left := kit.Must(os.ReadDir(".")); len(left) > 0 {
		t.Errorf("completing ran a command, which left %v", left)
	}
	refused(t, call(Worker, "completion csh"), "bash, zsh")
	refused(t, call(Coordinator, "completion"), "bash, zsh")
}

// A flag that refuses a word lists those that it takes.
func TestTheValuesOfferedAreThoseAccepted(t *testing.T) {
	workIn(t, nil)
	for flag, values := range flagValues {
		if values.files || flag == "rows" { // These take more than their words.
			for _, word := range values.words {
				// The last flag is refused only once the others have been read.
				refused(t, call(Coordinator, "sweep --"+flag+" "+word+" --noise 1 --track nowhere"), "nowhere")
			}
			continue
		}
		o := call(Coordinator, "sweep --"+flag+" wrong")
		if strings.HasPrefix(flag, "log-") {
			o = call(Worker, "--"+flag+" wrong")
		}
		_, list, _ := strings.Cut(strings.TrimSpace(o.stderr), "one of ")
		if !slices.Equal(slices.Sorted(strings.SplitSeq(list, ", ")), slices.Sorted(slices.Values(values.words))) {
			t.Errorf("--%s offers %v, but says %s", flag, values.words, o.stderr)
		}
	}
}

// tabbed is what a line becomes when Tab is pressed at its end.
var tabbed = map[string]string{
	"coordinator sw":                     "coordinator sweep",
	"coordinator sweep --traj":           "coordinator sweep --trajectories",
	"coordinator sweep --kernel r":       "coordinator sweep --kernel reduced",
	"coordinator sweep --kernel=r":       "coordinator sweep --kernel=reduced",
	"coordinator design --plant con":     "coordinator design --plant converter",
	"coordinator design --plant mi":      "coordinator design --plant mine.mat",
	"coordinator design --plant=mi":      "coordinator design --plant=mine.mat",
	"coordinator design --method mi":     "coordinator design --method mi",
	"coordinator replay --json old":      "coordinator replay --json oldrun/",
	"worker --nats nats://host:1 --thre": "worker --nats nats://host:1 --threads",
}

// inShell runs a shell with both programs on its path, and returns the lines that it prints between brackets.
func inShell(t *testing.T, shell, input string, args ...string) (lines []string) {
	if _, err := exec.LookPath(shell); err != nil || testing.Short() {
		t.Skipf("needs %s, and starts processes", shell)
	}
	home := t.TempDir()
	for name := range completedPrograms {
		kit.Must(0, os.Symlink(kit.Must(os.Executable()), filepath.Join(home, name)))
	}
	workIn(t, map[string]string{"mine.mat": "", "oldrun/run.json": ""})
	cmd := exec.CommandContext(t.Context(), shell, args...)
	cmd.Env = []string{"HOME=" + home, "PATH=" + home + ":" + os.Getenv("PATH"), "TERM=vt100", "GORACE=atexit_sleep_ms=0"}
	cmd.Stdin = strings.NewReader(input)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // away from the terminal of whoever runs the tests
	printed, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, printed)
	}
	for _, match := range regexp.MustCompile(`<<<(\w.*?)>>>`).FindAllSubmatch(printed, -1) {
		lines = append(lines, string(match[1]))
	}
	return lines
}

func TestTabInRealShells(t *testing.T) {
	var keys, asked string
	var want []string
	for line, completed := range tabbed {
		keys += line + "\t\x01show \n" // Control-A goes back to the start of the line.
		asked += fmt.Sprintf("show %q\n", line)
		want = append(want, completed)
	}
	const load = `show() { echo "<<<$*>>>"; }; eval "$(coordinator completion %[1]s)"; eval "$(worker completion %[1]s)"` + "\n"
	check := func(t *testing.T, got []string) {
		// zsh takes back the slash that it put after a folder.
		if !slices.EqualFunc(got, want, func(a, b string) bool { return a == b || a+"/" == b && t.Name() == "TestTabInRealShells/zsh" }) {
			t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}
	t.Run("bash", func(t *testing.T) {
		check(t, inShell(t, "bash", fmt.Sprintf(load, "bash")+keys, "--norc", "-i"))
	})
	t.Run("zsh", func(t *testing.T) {
		// Its line editor needs a terminal, and must be ready before each line, or the terminal takes the keys.
		const typist = `zmodload zsh/zpty; zpty z "PS1='ready>' zsh -f -i"
			while IFS= read -r line; do zpty -r z seen '*ready>*'; print -r -- $seen; zpty -w z $line; done`
		check(t, inShell(t, "zsh", "bindkey -e; autoload compinit; compinit -u -D\n"+fmt.Sprintf(load, "zsh")+keys+"exit\n", "-f", "-c", typist))
	})
	t.Run("fish", func(t *testing.T) {
		const load = `coordinator completion fish | source; worker completion fish | source
			function show
				set -l words (string split ' ' -- $argv)
				set -l found (complete -C $argv | string split -f1 \t)
				test (count $found) = 1; and set words[-1] $found
				echo "<<<$words>>>"
			end` + "\n"
		check(t, inShell(t, "fish", load+asked))
	})
}
