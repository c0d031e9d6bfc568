package cli

import (
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/store"
)

func (v *values) openRun(dir string) *store.Run {
	if v.NArg() == 0 {
		v.fail("name the run directory, as in '%s runs/grid-0123456789'", v.Command.HelpName)
		return nil
	}
	if store.IsStudy(dir) {
		v.fail("%q is a study, and not one run; name a directory in its cases/", dir)
		return nil
	}
	run, err := store.Open(dir)
	if err != nil {
		v.fail("%w; name the directory that a sweep wrote", err)
	}
	return run
}

const jsonHelp = "print the answer and the tables as one JSON object"

func reportCommand() *cli.Command {
	return &cli.Command{
		Name: "report", ArgsUsage: "DIR [DIR...]", Usage: "rewrite a run's or a study's report.html and plots/, or compare runs",
		Description: `Examples:
   coordinator report runs/grid-0123456789
   coordinator report runs/lmi runs/optimal --out runs/compared`,
		Flags: []cli.Flag{
			text("", "out", "", "the `DIR` for a comparison of several runs: a new one, or an earlier comparison's"),
			toggle("", "json", jsonHelp),
		},
		Action: runReport,
	}
}

func runReport(c *cli.Context) error {
	v := newValues(c, c.NArg())
	if v.NArg() > 1 {
		return v.compare(c.App.Writer)
	}
	v.refuse("is for a comparison, and the report of one run or study goes in its own directory; leave it out, or name more runs", "out")
	dir := v.Args().First()
	if v.NArg() == 1 && store.IsStudy(dir) {
		return v.reportStudy(dir)
	}
	run := v.openRun(dir)
	if v.err != nil || !v.check(report.Ready(run)) {
		return v.err
	}
	if err := report.Write(run); err != nil {
		return err
	}
	return v.printRun(run)
}

func (v *values) printRun(run *store.Run) error {
	if v.Bool("json") {
		return report.PrintJSON(v.App.Writer, run)
	}
	return report.Print(v.App.Writer, run)
}

func (v *values) printStudy(study *report.Study) error {
	if v.Bool("json") {
		return study.PrintJSON(v.App.Writer)
	}
	return study.Print(v.App.Writer)
}

func (v *values) reportStudy(dir string) error {
	study, err := store.OpenStudy(dir)
	if v.check(err) && !study.Complete {
		v.fail("the study in %q is not complete; repeat its sweep command to finish it", dir)
	}
	if v.err != nil {
		return v.err
	}
	loaded, err := report.LoadStudy(study)
	if err != nil {
		return err
	}
	if err := loaded.Write(); err != nil {
		return err
	}
	return v.printStudy(loaded)
}

func (v *values) compare(out io.Writer) error {
	v.refuse("is for one run or study; ask for each run's on its own", "json")
	if !v.IsSet("out") {
		v.fail("a comparison of %d runs needs a directory of its own; add --out DIR", v.NArg())
	}
	var runs []*store.Run
	for _, dir := range v.Args().Slice() {
		runs = append(runs, v.openRun(dir))
	}
	dir := v.word("out", "")
	if v.err != nil {
		return v.err
	}
	target, err := store.NewComparison(dir, runs)
	if !v.check(remedy.With(err, remedy.OtherDirectory)) {
		return v.err
	}
	comparison, err := report.Compare(runs)
	if !v.check(err) {
		return v.err
	}
	if err := comparison.Write(target); err != nil {
		return err
	}
	return comparison.Print(out, target)
}
