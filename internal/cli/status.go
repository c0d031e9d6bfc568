package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func statusCommand() *cli.Command {
	return &cli.Command{
		Name: "status", ArgsUsage: "DIR", Usage: "show how far a run or a study has got, and the command that resumes it",
		Description: "Example:\n   coordinator status runs/grid-0123456789",
		Flags:       []cli.Flag{toggle("", "json", "print one JSON object")},
		Action:      runStatus,
	}
}

// statusLine is status's JSON.
type statusLine struct {
	*sweep.Status
	// Resume is one line for a shell. It is empty if no command is on record.
	Resume string `json:"resume"`
}

func runStatus(c *cli.Context) error {
	v := newValues(c, 1)
	if v.NArg() == 0 {
		v.fail("name the directory, as in '%s runs/grid-0123456789'", v.Command.HelpName)
	}
	if v.err != nil {
		return v.err
	}
	status, err := sweep.StatusOf(v.Args().First())
	if err != nil {
		return err
	}
	line := statusLine{status, resumeLine(status)}
	if v.Bool("json") {
		return json.NewEncoder(c.App.Writer).Encode(line)
	}
	_, err = io.WriteString(c.App.Writer, line.words())
	return err
}

// resumeLine returns the recorded command, aimed at the directory wherever that now is, from where the command was run.
func resumeLine(s *sweep.Status) string {
	if len(s.Command) == 0 {
		return ""
	}
	words := slices.Clone(s.Command)
	if at := slices.Index(words, "--out"); at >= 0 && at+1 < len(words) {
		words = slices.Delete(words, at, at+2)
	}
	line := show.ShellLine(append(words, "--out", s.Dir))
	if s.Directory == "" {
		return line
	}
	return show.ShellLine([]string{"cd", s.Directory}) + " && " + line
}

func (s statusLine) words() string {
	var out strings.Builder
	fmt.Fprintf(&out, "The %s in %s is %s.\n", s.Kind, printable(s.Dir), s.State)
	if s.Kind == sweep.OfStudy {
		fmt.Fprintf(&out, "%d of %d cases are done, and %d more could not be designed.\n", s.CasesDone, s.Cases, s.CasesFailed)
	} else {
		fmt.Fprintf(&out, "%d of %d points are done, and %d of %d trajectories are stored.\n", s.PointsDone, s.Points,
			s.TrajectoriesDone, s.Trajectories)
	}
	switch {
	case s.Resume == "":
		out.WriteString("No command is on record; the one that began it also resumes it.\n")
	case s.State == sweep.Stopped:
		fmt.Fprintf(&out, "To resume it, with any --nats or --listen added again:\n  %s\n", s.Resume)
	default:
		fmt.Fprintf(&out, "Its command, less any --nats or --listen:\n  %s\n", s.Resume)
	}
	return out.String()
}
