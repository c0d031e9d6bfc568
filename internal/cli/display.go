package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/sweep"
)

// display shares the coordinator's stderr between progress and notices. It is a
// slog.Handler that prints for people: the message, then the values.
type display struct {
	mu       sync.Mutex
	out      io.Writer
	terminal bool
	bar      *progressbar.ProgressBar
	began    time.Time
	printed  time.Time
	// opened is when the command began, and told is when a task was last shown.
	opened, told time.Time
}

func newDisplay(out io.Writer) *display {
	file, isFile := out.(*os.File)
	return &display{out: out, opened: time.Now(), terminal: isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"}
}

func (*display) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }
func (d *display) WithAttrs([]slog.Attr) slog.Handler             { return d }
func (d *display) WithGroup(string) slog.Handler                  { return d }

func (d *display) Handle(_ context.Context, record slog.Record) error {
	line := record.Message
	if record.Level >= slog.LevelWarn {
		line = "warning: " + line
	}
	record.Attrs(func(a slog.Attr) bool {
		if address, ok := a.Value.Any().(remedy.Broker); ok {
			line += "; " + advice.OnBroker(address)
		} else {
			line += fmt.Sprintf(" (%s: %v)", a.Key, a.Value)
		}
		return true
	})
	return d.say(line)
}

func (d *display) notice(n notice.Notice) {
	if !advice.CallsForAction(n) {
		return
	}
	label := "note: "
	if advice.IsWarning(n) {
		label = "warning: "
	}
	_ = d.say(label + advice.OnNotice(n))
}

func (d *display) say(line string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bar != nil {
		_ = d.bar.Clear()
	}
	_, err := fmt.Fprintln(d.out, printable(line))
	return err
}

const barSteps = 1000

func (d *display) progress(p sweep.Progress) {
	if p.Stage == sweep.Designing || p.Stage == sweep.Analysing {
		d.task(p.Task, p.Share)
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.began.IsZero() {
		d.began, d.printed = time.Now(), time.Now()
	}
	elapsed := time.Since(d.began)
	status := fmt.Sprintf("%d of %d trajectories", p.Done, p.Total)
	switch p.Stage {
	case sweep.Splitting:
		status = fmt.Sprintf("%s: %d of %d particles", p.Task, p.Done, p.Total)
	case sweep.Studying:
		status = fmt.Sprintf("%d of %d cases", p.Done, p.Total)
	}
	if p.Done > p.Stored && p.Stage != sweep.Studying {
		status += fmt.Sprintf(", %.0f/s", float64(p.Done-p.Stored)/elapsed.Seconds())
	}
	switch {
	case p.Share == 1:
		d.clearBar()
		d.began = time.Time{}
		_, _ = fmt.Fprintf(d.out, "%s, in %v\n", status, elapsed.Round(time.Millisecond))
		return
	case p.Share > 0:
		status += fmt.Sprintf(", %v left", time.Duration(min(1e18, float64(elapsed)*(1-p.Share)/p.Share)).Round(time.Second))
	}
	if d.terminal {
		d.drawBar(status, p.Share)
	} else if time.Since(d.printed) > linePause(elapsed) {
		d.printed = time.Now()
		_, _ = fmt.Fprintf(d.out, "%.0f%%: %s\n", 100*p.Share, status)
	}
}

const (
	// A command that ends within quietTime shows no progress but its trajectories'.
	quietTime  = 2 * time.Second
	redrawTime = 200 * time.Millisecond
)

// linePause spaces the lines of progress in a log, so that a long run does not flood it.
func linePause(elapsed time.Duration) time.Duration {
	return min(time.Minute, max(quietTime, elapsed/10))
}

// task shows a step of the design or the analysis. It may be called very often.
func (d *display) task(task string, share float64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	elapsed, pause := time.Since(d.opened), redrawTime
	if !d.terminal {
		pause = linePause(elapsed)
	}
	if elapsed < quietTime || time.Since(d.told) < pause {
		return
	}
	d.told = time.Now()
	status := fmt.Sprintf("working on %s, after %v", task, elapsed.Round(time.Second))
	if d.terminal {
		d.drawBar(status, share)
		return
	}
	_, _ = fmt.Fprintf(d.out, "%.0f%%: %s\n", 100*share, status)
}

func (d *display) drawBar(status string, share float64) {
	if d.bar == nil {
		d.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(d.out), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	d.bar.Describe(status)
	_ = d.bar.Set(min(barSteps-1, int(share*barSteps))) // A bar that has been full draws no more.
}

func (d *display) clearBar() {
	if d.bar != nil {
		_ = d.bar.Clear()
		d.bar = nil
	}
}

func (d *display) close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.clearBar()
}
