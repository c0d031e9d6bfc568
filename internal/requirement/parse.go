package requirement

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Scope is what a requirement can speak of. The names may be nil.
type Scope struct {
	States, Inputs, Steps  int
	StateNames, InputNames []string
}

// Of returns a run's requirements.
func Of(m *store.Manifest) ([]mc.Requirement, error) {
	d := &m.Design
	return ParseAll(m.Settings.Require, Scope{States: d.States, Inputs: d.Inputs, Steps: m.Settings.Steps,
		StateNames: d.StateNames, InputNames: d.InputNames})
}

// ParseAll reads each text, and refuses two that say the same.
func ParseAll(texts []string, scope Scope) (all []mc.Requirement, err error) {
	for _, text := range texts {
		p := &parser{text: text, scope: scope}
		q := p.requirement()
		if p.err != nil {
			return nil, p.err
		}
		if earlier := slices.Index(all, q); earlier >= 0 {
			return nil, remedy.Errorf("%s has %.80q and %.80q, which say the same; leave one out",
				remedy.Setting("require"), texts[earlier], text)
		}
		all = append(all, q)
	}
	return all, nil
}

// parser keeps its first error, after which what it returns is meaningless.
type parser struct {
	text  string
	at    int
	scope Scope
	err   error
}

// failAt records an error that points at a byte of the text, unless there is one already.
func (p *parser) failAt(at int, format string, values ...any) {
	if p.err != nil {
		return
	}
	place := "at its end"
	if rest := p.text[at:]; rest != "" {
		place = fmt.Sprintf("at character %d, %.20q", utf8.RuneCountInString(p.text[:at])+1, rest)
	}
	p.err = remedy.Errorf("%s %.200q: %s: %s", remedy.Setting("require"), p.text, place, fmt.Sprintf(format, values...))
}

// next skips spaces, and returns where the next part begins.
func (p *parser) next() int {
	p.at = len(p.text) - len(strings.TrimLeftFunc(p.text[p.at:], unicode.IsSpace))
	return p.at
}

// take moves past the given parts if they all come next.
func (p *parser) take(parts ...string) bool {
	from := p.next()
	for _, part := range parts {
		if !strings.HasPrefix(p.text[p.next():], part) {
			p.at = from
			return false
		}
		p.at += len(part)
	}
	return true
}

func (p *parser) expect(part, what string) {
	if !p.take(part) {
		p.failAt(p.at, "expected %s", what)
	}
}

func (p *parser) requirement() (q mc.Requirement) {
	q.Eventually = p.take("eventually")
	if !q.Eventually {
		p.expect("always", `always or eventually, as in "always norm < 20"`)
	}
	window := p.next()
	q.From, q.To = p.window()
	q.Quantity, q.Index = p.quantity()
	if q.Quantity.OfInputs() && q.From == p.scope.Steps {
		p.failAt(window, "the last input is at step %d; begin the window earlier", p.scope.Steps-1)
	}
	if comparison := p.next(); p.take("<=") || !p.take("<") {
		p.failAt(comparison, "expected <, which is the only comparison")
	}
	q.Bound = p.bound()
	return q
}

func (p *parser) window() (from, to int) {
	const form = "a window of steps, as in [50:100]"
	at := p.next()
	if !p.take("[") {
		return 0, p.scope.Steps
	}
	from = p.step(0)
	p.expect(":", ": in "+form)
	to = p.step(p.scope.Steps)
	p.expect("]", "] to close "+form)
	if from > to {
		p.failAt(at, "the window ends before it begins; write [%d:%d]", to, from)
	}
	return from, to
}

// step reads a step of a window. It returns standard if that is left out.
func (p *parser) step(standard int) int {
	at := p.next()
	word := p.text[at:]
	if end := strings.IndexAny(word, ":], \t"); end >= 0 {
		word = word[:end]
	}
	if word == "" {
		return standard
	}
	p.at += len(word)
	step, err := strconv.ParseFloat(word, 64)
	switch {
	case err != nil || !(step >= 0) || step <= mc.MaxSteps && step != float64(int(step)):
		p.failAt(at, "expected a step, which is a whole number from 0")
	case step > float64(p.scope.Steps):
		p.failAt(at, "the run ends at step %d; shorten the window, or ask for more steps", p.scope.Steps)
	}
	return int(step)
}

func (p *parser) quantity() (mc.Quantity, int) {
	switch {
	case p.take("norm"):
		return mc.Norm, 0
	case p.take("max", "|", "x", "|"):
		return mc.LargestState, 0
	case p.take("max", "|", "u", "|"):
		return mc.LargestInput, 0
	case p.take("|", "x", "["):
		return mc.State, p.index(named.State, p.scope.States, p.scope.StateNames)
	case p.take("|", "u", "["):
		return mc.Input, p.index(named.Input, p.scope.Inputs, p.scope.InputNames)
	}
	p.failAt(p.at, "expected norm, max|x|, max|u|, |x[i]| or |u[j]|")
	return mc.Norm, 0
}

// index reads up to the last bracket, since a name may hold anything.
func (p *parser) index(kind named.Kind, count int, names []string) int {
	at := p.next()
	length := strings.LastIndex(p.text[at:], "]")
	if length < 0 {
		p.failAt(at, "expected a %s, and then ]|", kind)
		return 0
	}
	word := strings.TrimSpace(p.text[at : at+length])
	p.at += length + len("]")
	p.expect("|", "| to close the absolute value")
	if index := named.Find(names, word); index >= 0 {
		return index
	}
	index, err := strconv.Atoi(word)
	switch {
	case err == nil && index >= 0 && index < count:
	case names != nil:
		p.failAt(at, "there is no such %s; give one of the names (%s), or a number from 0 to %d", kind, named.Brief(names), count-1)
	default:
		p.failAt(at, "there is no such %s; the plant gives them no names, so give a number from 0 to %d", kind, count-1)
	}
	return index
}

func (p *parser) bound() float64 {
	const least, most = 1e-300, 1e300
	at := p.next()
	word := p.text[at:]
	if end := strings.IndexFunc(word, unicode.IsSpace); end >= 0 {
		word = word[:end]
	}
	p.at += len(word)
	bound, err := strconv.ParseFloat(word, 64)
	if err != nil || !(bound >= least && bound <= most) {
		p.failAt(at, "expected a bound, which is a number from %g to %g", least, most)
	}
	if p.next() < len(p.text) {
		p.failAt(p.at, "expected nothing after the bound; give each requirement on its own")
	}
	return bound
}
