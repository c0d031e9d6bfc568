package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
)

// requirementAnswer is what a run says of one requirement.
type requirementAnswer struct {
	Title  string
	Ladder []fact
	// Worst introduces the command Replay.
	Worst, Replay string
}

func (d *data) required() bool { return len(d.run.Settings.Require) > 0 }

const ladderMeaning = "For each requirement on its own, and each risk, these are the fewest sensors at which the whole 95% interval for failure " +
	"lies under the risk, while no higher p was seen to fail that often. Failure is judged over the run's steps, and from its start."

// requirementTitle gives a requirement's text after its tag.
func (d *data) requirementTitle(i int) string {
	return answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(d.run.Settings.Require[i]))
}

func (d *data) requirementAnswers() (answers []requirementAnswer) {
	for i := range d.run.Settings.Require {
		a := requirementAnswer{Title: d.requirementTitle(i)}
		for _, rung := range d.answered.Ladder(i) {
			a.Ladder = append(a.Ladder, fact{"fails less than " + rung.Odds.String(), d.rungWords(i, rung)})
		}
		a.Worst, a.Replay = d.worstOf(i)
		answers = append(answers, a)
	}
	return answers
}

func (d *data) rungWords(requirement int, rung answer.Rung) string {
	if rung.Point == nil && rung.Shortfall.Outcome == answer.Failed {
		return fmt.Sprintf("at no point: at the highest p, the probability is %v", d.points[len(d.points)-1].Failure(requirement))
	}
	if rung.Point == nil {
		return "not shown: that takes " + d.answered.ToDecide(rung.Odds)
	}
	p := d.points[slices.Index(d.answered.Points, rung.Point)]
	words := fmt.Sprintf("%s (%s)", show.Amount(d.design, p.Sensors), p.place())
	if p.Standing() == answer.Unstable {
		words += ", though the mean square diverges there"
	}
	if p == d.points[0] && len(d.points) > 1 {
		words += "; fewer were not tried"
	}
	return words
}

// worstOf picks the trajectory that says most about a requirement: the worst at the most sensors
// where it still fails. If it never fails, that is the one that came nearest.
func (d *data) worstOf(i int) (words, command string) {
	points := d.bySensors()
	at := slices.MinFunc(points, func(a, b *point) int {
		return cmp.Compare(a.Requirements[i].WorstMargin, b.Requirements[i].WorstMargin)
	})
	words = "None failed. The nearest was trajectory %d of %s, which kept %s from the bound:"
	for _, p := range points {
		if p.Requirements[i].Failures > 0 {
			at, words = p, "At the most sensors where it still failed, the worst was trajectory %d of %s, which broke the bound by %s:"
		}
	}
	row := at.Requirements[i]
	margin := show.Short(math.Abs(row.WorstMargin))
	if math.IsInf(row.WorstMargin, 0) {
		margin = "more than a float can hold"
	}
	command = show.CommandOn("replay", d.run.Dir, "--point", strconv.Itoa(at.Plan.Index), "--trajectory", strconv.FormatInt(row.WorstTrajectory, 10))
	return fmt.Sprintf(words, row.WorstTrajectory, at.place(), margin), command
}

// failures plots each requirement's probability of failure.
func (d *data) failures() *figure {
	f := newFigure("failure", "Failure against sensors read",
		"The probability that a trajectory breaks a requirement, with its 95% interval. Where none did, an arrow hangs from the interval's upper limit.")
	f.abreast = 2
	texts := d.run.Settings.Require
	if len(texts) > mostPanels {
		f.caption += fmt.Sprintf(" These are the first %d requirements; the table has them all.", mostPanels)
		texts = texts[:mostPanels]
	}
	f.key.Add("failure, 95% interval", styleOf(0, 1))
	var drawn estimateKinds
	for i, text := range texts {
		p := f.panel(answer.Tag(i)+": "+show.Shorten(text, panelLetters), sensorsMeaning(d.design), "probability of failure")
		keyed := f
		if i > 0 { // The panels share one key and one caption.
			keyed = newFigure("", "", "")
		}
		drawn.add(d.drawChances(keyed, p, func(p *point) answer.Chance { return p.Failure(i) }))
	}
	drawn.addKey(f, "")
	return f
}

// drawChances fills a panel with a probability at each point.
func (d *data) drawChances(f *figure, p *plot.Plot, of func(*point) answer.Chance) estimateKinds {
	axis := d.newSensorAxis(f, &p.X)
	line := estimates{style: styleOf(0, 1), joined: true}
	for _, point := range d.bySensors() {
		line.points = append(line.points, estimate{x: axis.of(point), interval: intervalOf(of(point))})
	}
	lines := []estimates{line}
	height := estimateAxis(&p.Y, lines, true)
	d.markSensors(f, p, axis)
	return addEstimates(p, lines, height, true)
}
