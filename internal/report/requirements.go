package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// requirementAnswer is what a run says of one requirement.
type requirementAnswer struct {
	Title  string
	Ladder []fact
	// Worst introduces the command Replay.
	Worst, Replay string
}

func (d *data) required() bool { return len(d.run.Settings.Require) > 0 }

// requirementTag is a requirement's short name in a table or a key.
func requirementTag(i int) string { return fmt.Sprintf("R%d", i+1) }

// requiredAnswer gives the fewest sensors that meet every requirement, at the least risk that the run shows.
func (d *data) requiredAnswer() string {
	what, each := quoted(d.run.Settings.Require[0]), ""
	if n := len(d.run.Settings.Require); n > 1 {
		what, each = fmt.Sprintf("the %d requirements", n), " each"
	}
	rungs := d.ladder(ofEachRequirement)
	if len(rungs) == 1 {
		return fmt.Sprintf("No point of this run is shown to meet %s, even at a risk of %v%s.", what, rungs[0].odds, each)
	}
	met := rungs[len(rungs)-2]
	return fmt.Sprintf("%s meets %s, with a risk of failure under %v%s.", readingOf(d.design, met.point.sensors), what, met.odds, each)
}

// apartFromRequirements keeps the headline that a run would have without them from passing for an answer to them.
func apartFromRequirements(head string) string {
	return "Leaving the requirements aside: " + strings.ToLower(head[:1]) + head[1:]
}

const ladderMeaning = "For each risk, these are the fewest sensors at which the whole 95% interval for failure lies under it, while no point with more was seen to fail that often. " +
	"Only the run's own points are candidates, and failure is judged over its steps and from its start."

func (d *data) requirementAnswers() (answers []requirementAnswer) {
	for i, text := range d.run.Settings.Require {
		a := requirementAnswer{Title: requirementTag(i) + ": " + strings.TrimSpace(inert(text))}
		for _, r := range d.ladder(ofRequirement(i)) {
			a.Ladder = append(a.Ladder, fact{"fails less than " + r.odds.String(), d.rungWords(ofRequirement(i), r)})
		}
		a.Worst, a.Replay = d.worstOf(i)
		answers = append(answers, a)
	}
	return answers
}

func (d *data) rungWords(of failing, r rung) string {
	if r.point != nil {
		words := fmt.Sprintf("%s (%s)", amountOf(d.design, r.point.sensors), r.point.place())
		if r.point.standing == unstable {
			words += ", though the mean square diverges there"
		}
		if r.point == d.bySensors()[0] && len(d.points) > 1 {
			words += "; fewer were not tried"
		}
		return words
	}
	most := d.bySensors()[len(d.points)-1]
	switch c := of(most); {
	case c.seen >= r.odds.risk():
		return fmt.Sprintf("at no point: with the most sensors in this run, the probability is %v", c)
	case !r.odds.showableBy(d.run.Settings.Trajectories):
		return fmt.Sprintf("not shown: that takes --trajectories %d or more, with no failure among them", r.odds.trajectoriesNeeded())
	case most.row.PrecisionMet != nil && *most.row.PrecisionMet:
		return "not shown: the intervals are too wide, and a tighter --precision would narrow them"
	}
	return "not shown: the intervals are too wide, and more --trajectories would narrow them"
}

// worstOf picks the trajectory that says most about a requirement: the worst at the most sensors
// where it still fails. If it never fails, that is the one that came nearest.
func (d *data) worstOf(i int) (words, command string) {
	points := d.bySensors()
	at := slices.MinFunc(points, func(a, b *point) int {
		return cmp.Compare(a.requirements[i].WorstMargin, b.requirements[i].WorstMargin)
	})
	words = "None failed. The nearest was trajectory %d of %s, which kept %s from the bound:"
	for _, p := range points {
		if p.requirements[i].Failures > 0 {
			at, words = p, "At the most sensors where it still failed, the worst was trajectory %d of %s, which broke the bound by %s:"
		}
	}
	row := at.requirements[i]
	margin := short(math.Abs(row.WorstMargin))
	if math.IsInf(row.WorstMargin, 0) {
		margin = "more than a float can hold"
	}
	command = commandOn("replay", d.run.Dir, "--point", strconv.Itoa(at.plan.Index), "--trajectory", strconv.FormatInt(row.WorstTrajectory, 10))
	return fmt.Sprintf(words, row.WorstTrajectory, at.place(), margin), command
}

func printRequirements(out *strings.Builder, answers []requirementAnswer) {
	for _, a := range answers {
		out.WriteString("\n" + a.Title + "\n")
		printFacts(out, a.Ladder)
		out.WriteString(wrap(a.Worst, 0) + "\n  " + a.Replay + "\n")
	}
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
		p := f.panel(requirementTag(i)+": "+shorten(text, panelLetters), sensorsMeaning(d.design), "probability of failure")
		keyed := f
		if i > 0 { // The panels share one key and one caption.
			keyed = newFigure("", "", "")
		}
		drawn.add(d.drawChances(keyed, p, ofRequirement(i)))
	}
	drawn.addKey(f, "")
	return f
}

// drawChances fills a panel with a probability at each point.
func (d *data) drawChances(f *figure, p *plot.Plot, of failing) estimateKinds {
	axis := d.newSensorAxis(f, &p.X)
	line := estimates{style: styleOf(0, 1), joined: true}
	for _, point := range d.bySensors() {
		line.points = append(line.points, estimate{x: axis.of(point), chance: of(point)})
	}
	lines := []estimates{line}
	height := estimateAxis(&p.Y, lines, true)
	d.markSensors(f, p, axis)
	return addEstimates(p, lines, height, true)
}
