package literal

import (
	"fmt"
	"slices"
	"strings"
)

var (
	blockStarts = strings.Fields("if for parfor while switch try do unwind_protect")
	blockParts  = strings.Fields("else elseif case otherwise catch break continue unwind_protect_cleanup")
	blockEnds   = strings.Fields("end endif endfor endwhile endswitch end_try_catch until end_unwind_protect endfunction")

	// meddlers are the functions that change their caller's variables.
	meddlers = strings.Fields("eval evalc evalin assignin load run source clear clearvars global")
	// harmless are the words that commonly stand alone. Any other may name a script, which can change anything.
	harmless = strings.Fields("clc clf close figure format grid hold pause tic toc who whos define_constants")
)

// follow works out what a statement other than a plain assignment may change,
// and reports whether the statements after it count.
func (r *reader) follow(code []token) (more bool, err error) {
	first := code[0]
	switch {
	case first.class == number:
		return false, first.errorf("these numbers are outside any brackets; write each matrix like A = [1 2; 3 4]")
	case first.class != word:
	case first.text == "return" && r.blocks == 0:
		return false, nil
	case first.text == "return":
		r.mayStop = first.line
	case slices.Contains(blockStarts, first.text):
		r.blocks++
	case slices.Contains(blockEnds, first.text):
		r.blocks = max(0, r.blocks-1)
	case slices.Contains(blockParts, first.text), slices.Contains(harmless, first.text):
	case len(code) == 1 && !r.has(first.text):
		r.spoilAll(first)
	}
	r.spoilHidden(code)
	for _, path := range targets(code) {
		if err := r.set(path, changedAt(first), first); err != nil {
			return false, err
		}
	}
	return true, nil
}

func changedAt(t token) Value {
	return Value{Err: fmt.Errorf("line %d: code changes it, and %w", t.line, ErrComputed)}
}

func (r *reader) has(name string) bool {
	return slices.ContainsFunc(r.root.Fields, func(v Variable) bool { return v.Name == name })
}

func (r *reader) spoilAll(at token) {
	err := fmt.Errorf("line %d: %.32q may change it, and %w", at.line, at.text, ErrComputed)
	for i := range r.root.Fields {
		r.root.Fields[i].Value = Value{Err: err}
	}
}

// spoilHidden deals with the changes that code can make from within an expression:
// by a call like eval, or by Octave's x = y = 1.
func (r *reader) spoilHidden(code []token) {
	for i, t := range code {
		if t.class != word || i > 0 && code[i-1].is(".") {
			continue
		}
		if slices.Contains(meddlers, t.text) && !r.has(t.text) {
			r.spoilAll(t)
			return
		}
		if i+1 == len(code) || !code[i+1].is("=") {
			continue
		}
		if at := slices.IndexFunc(r.root.Fields, func(v Variable) bool { return v.Name == t.text }); at >= 0 {
			r.root.Fields[at].Value = changedAt(t)
		}
	}
}

// targets returns what a statement assigns to: A in A(1, :) = 0 and in Octave's
// A *= 2 and A++, s.x in s.x(2).y = 1, and both in [A, s.x] = f().
func targets(code []token) (paths [][]string) {
	left := code[:assignedPart(code)]
	depth := 0 // square brackets only list the targets, so they do not count
	for i, t := range left {
		switch {
		case t.is("(") || t.is("{"):
			depth++
		case t.is(")") || t.is("}"):
			depth--
		case depth == 0 && t.class == word && (i == 0 || !left[i-1].is(".")) && !isKeyword(t.text):
			paths = append(paths, pathAt(left[i:]))
		}
	}
	return paths
}

// assignedPart counts the tokens that come before a statement's last assignment, if it has one.
func assignedPart(code []token) (n int) {
	depth := 0
	for i, t := range code {
		switch {
		case t.opens():
			depth++
		case t.closes():
			depth--
		case depth == 0 && t.is("="):
			n = i
		case depth == 0 && i > 0 && (t.is("+") || t.is("-")) && code[i-1].is(t.text):
			return len(code)
		}
	}
	return n
}

func isKeyword(text string) bool {
	return slices.Contains(blockStarts, text) || slices.Contains(blockParts, text)
}

func pathAt(code []token) []string {
	path := []string{code[0].text}
	for i := 2; i < len(code) && len(path) < maxPath && code[i-1].is(".") && code[i].class == word; i += 2 {
		path = append(path, code[i].text)
	}
	return path
}
