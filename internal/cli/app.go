package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/pkg/store"
)

// Command runs a program and returns its exit status.
type Command func(ctx context.Context, stdout, stderr io.Writer, args []string) int

// Main runs command as the process. The first interrupt asks it to stop; a second ends it at once.
func Main(command Command) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	ballast := tuneHeap()
	status := command(ctx, os.Stdout, os.Stderr, os.Args[1:])
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

func run(ctx context.Context, app *cli.App, stdout, stderr io.Writer, args []string) int {
	app.Writer, app.ErrWriter, app.Version = stdout, stderr, machine.ThisBuild().String()
	app.ExitErrHandler = func(*cli.Context, error) {} // Otherwise the library exits, skipping our deferred calls.
	app.OnUsageError = flagError
	if offerCompletion(app, stdout, args) {
		return 0
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = flagError, true
	}
	badInput, err := badInputStatus()
	if err == nil {
		err = await.Guard(func() error { return app.RunContext(ctx, append([]string{app.Name}, flagsFirst(app, args)...)) })
	}
	if err == nil {
		return 0
	}
	status, message := 1, advice.OnError(err)
	switch _, fromLibrary := errors.AsType[cli.ExitCoder](err); {
	case errors.Is(err, store.ErrLocked):
		status = usualBadInput
	case fromLibrary || remedy.IsBadInput(err) && !errors.Is(err, await.ErrPanic):
		status = badInput
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		status, message = 130, strings.Replace(message, context.Canceled.Error(), "interrupted", 1)
	}
	_, _ = fmt.Fprintf(stderr, "%s: %s\n", app.Name, printable(message))
	return status
}

// usualBadInput is also the status of a held lock, and the one with which Go's runtime crashes. Both may pass,
// so a scheduler that gives up on bad input alone asks for a status that is not shared.
const usualBadInput = 2

func badInputStatus() (int, error) {
	const variable, highest = "FEWSTATES_BAD_INPUT_STATUS", 125 // Shells give the rest their own meanings.
	value := os.Getenv(variable)
	if value == "" {
		return usualBadInput, nil
	}
	status, err := strconv.Atoi(value)
	if err != nil || status < usualBadInput || status > highest {
		return usualBadInput, remedy.BadInputf("%s is %q, but it must be a whole number from %d to %d", variable, value,
			usualBadInput, highest)
	}
	return status, nil
}

// printable keeps a message on one line, and removes what would let a user's text steer the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return ' '
		}
		return r
	}, strings.ReplaceAll(text, "\n", "; "))
}

func flagError(c *cli.Context, err error, _ bool) error {
	return remedy.BadInputf("%s; see '%s --help'", strings.Replace(err.Error(), ": -", ": --", 1), c.Command.HelpName)
}

// flagsFirst moves a command's positional arguments to the end, since the library ignores flags that follow one.
func flagsFirst(app *cli.App, args []string) []string {
	if len(args) == 0 || app.Command(args[0]) == nil {
		return args
	}
	takesValue := map[string]bool{}
	for _, flag := range app.Command(args[0]).Flags {
		_, isSwitch := flag.(*cli.BoolFlag)
		takesValue[flag.Names()[0]] = !isSwitch
	}
	flags, positional := []string{args[0]}, []string{"--"}
	for i := 1; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return slices.Concat(flags, positional, args[i+1:])
		case len(arg) < 2 || arg[0] != '-':
			positional = append(positional, arg)
		case !takesValue[strings.TrimLeft(arg, "-")]:
			flags = append(flags, arg)
		case i+1 == len(args):
			return append(flags, arg) // The library reports the missing value.
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return slices.Concat(flags, positional)
}
