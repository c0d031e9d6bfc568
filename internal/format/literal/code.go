package literal

import (
	"fmt"
	"slices"
	"strings"
)

var (
	blockStarts = strings.Fields("if for parfor while switch try do unwind_protect spmd arguments")
	blockParts  = strings.Fields("else elseif case otherwise catch break continue unwind_protect_cleanup")
	withOperand = strings.Fields("if elseif while until switch case catch")
	blockEnds   = strings.Fields("end endif endfor endwhile endswitch end_try_catch until end_unwind_protect endfunction")

	// meddlers are the functions that change their caller's variables.
	meddlers = strings.Fields("eval evalc evalin assignin load run source clear clearvars global keyboard uiopen")
	// inPlace are NumPy's functions that change an argument.
	inPlace = strings.Fields("fill_diagonal copyto put putmask place shuffle")
	// harmless are the words that commonly stand alone. Any other may name a script, which can change anything.
	harmless = strings.Fields(`clc clf close figure format grid hold pause tic toc who whos
		axes axis beep box cla clock colorbar colormap commandwindow date datetime dbstack diary disp drawnow echo
		filesep gca gcf home lasterr lastwarn legend ls more nargin nargout newline newplot nexttile now pan pwd
		rand randn refresh rng rotate3d sgrid shg snapnow subplot tiledlayout ver version warning why zgrid zoom`)
	// mutators are the methods by which a Python list or array changes itself.
	mutators = strings.Fields(`append byteswap clear extend fill insert itemset partition pop put remove resize reverse
		setdiag setfield sort`)
)

// follow works out what a statement other than a plain assignment may change,
// and reports whether the statements after it count.
func (r *reader) follow(code []token) (more bool, err error) {
	first := code[0]
	opened, rest := leadingKeywords(code)
	action := rest
	if keywords := len(code) - len(rest); keywords > 0 && code[keywords-1].isWord(withOperand...) {
		action = afterOperand(rest)
	}
	switch {
	case first.class == number:
		return false, first.errorf("these numbers are outside any brackets; write each matrix like A = [1 2; 3 4]")
	case first.isWord("return") && r.blocks == 0:
		return false, nil
	case slices.ContainsFunc(code, func(t token) bool { return t.isWord("return") }):
		r.unsure = true
	case r.mayRunScript(action):
		r.spoilAll(action[0])
	}
	r.ended = r.ended || r.isFunction && r.blocks+opened < 0
	r.blocks = max(0, r.blocks+opened)
	if r.blocks == 0 {
		clear(r.reliances)
	}
	if len(rest) == 0 {
		return true, nil
	}
	paths := targets(code)
	if r.changesItsWords(rest) {
		paths = append(paths, r.pathsIn(rest)...)
	}
	if rest[0].isWord("global") {
		for _, t := range rest[1:] {
			r.globals[t.text] = true
		}
	}
	return true, r.spoil(code, paths)
}

// leadingKeywords counts the blocks that a statement opens, as "else if" does, less those that it closes.
// It also returns what follows those words.
func leadingKeywords(code []token) (opened int, rest []token) {
	for i, t := range code {
		switch {
		case t.isWord(blockStarts...):
			opened++
		case t.isWord(blockEnds...):
			opened--
		case !t.isWord(blockParts...):
			return opened, code[i:]
		}
	}
	return opened, nil
}

// mayRunScript recognises a name that stands alone, or with empty parentheses.
func (r *reader) mayRunScript(code []token) bool {
	alone := len(code) == 1 || r.notation.arithmetic && len(code) == 3 && code[1].is("(") && code[2].is(")")
	return alone && code[0].class == word && !code[0].isWord(harmless...) &&
		!isKeyword(code[0].text) && !r.has(code[0].text)
}

// afterOperand returns the statement that follows a condition with no comma between, as in "if (x) setup", or nil.
func afterOperand(code []token) []token {
	depth := 0
	for i, t := range code {
		if depth == 0 && i > 0 && t.class == word && (code[i-1].class != symbol || code[i-1].closes()) {
			return code[i:]
		}
		switch {
		case t.opens():
			depth++
		case t.closes():
			depth--
		}
	}
	return nil
}

func changedAt(t token) Value {
	return Value{Err: fmt.Errorf("line %d: code changes it, and %w", t.line, ErrComputed)}
}

func mayChangeAt(t token) Value {
	return Value{Err: fmt.Errorf("line %d: %.32q may change it, and %w", t.line, t.text, ErrComputed)}
}

func (r *reader) spoilAll(at token) {
	spoiled := mayChangeAt(at)
	for i := range r.root.Fields {
		r.root.Fields[i].Value = spoiled
	}
	r.columnNames = nil
}

// spoil marks as unknown the variables and fields that code assigns to, and whatever else it may change.
func (r *reader) spoil(code []token, paths [][]string) error {
	if len(code) == 0 {
		return nil
	}
	r.spoilHidden(code)
	for i, v := range r.root.Fields {
		if len(r.globals) > 0 && r.globals[v.Name] {
			r.root.Fields[i].Value = mayChangeAt(code[0])
		}
	}
	for _, path := range paths {
		if err := r.set(path, changedAt(code[0]), code[0]); err != nil {
			return err
		}
	}
	return nil
}

// spoilHidden deals with the changes that code can make from within an expression:
// by a call like eval, or by Octave's x = (y = 1).
func (r *reader) spoilHidden(code []token) {
	for i, t := range code {
		if t.class != word || i > 0 && code[i-1].is(".") {
			continue
		}
		if slices.Contains(meddlers, t.text) && !r.has(t.text) {
			r.spoilAll(t)
			return
		}
		if !isAssignedTo(code, i) {
			continue
		}
		if v := r.find([]string{t.text}); v != nil {
			*v = changedAt(t)
			r.changed(t.text, t)
		}
	}
}

// isAssignedTo recognises the name at i in x = 1, x += 1, x++ and ++x.
func isAssignedTo(code []token, i int) bool {
	after := code[i+1:]
	switch {
	case len(after) > 0 && after[0].is("="), i > 1 && isDoubledSign(code[i-2], code[i-1]):
		return true
	case len(after) < 2 || after[0].class != symbol:
		return false
	}
	return isDoubledSign(after[0], after[1]) || operators[after[0].text] != nil && after[1].is("=")
}

// changesItsWords recognises the statements that change the variables in them with no equals sign:
// syms, the methods that change a Python variable, and NumPy's functions that work in place.
func (r *reader) changesItsWords(code []token) bool {
	if code[0].isWord("syms") {
		return true
	}
	v := r.find([]string{code[0].text})
	mutates := func(t token) bool {
		return t.isWord(mutators...) || t.isWord("out") || t.class == word && strings.HasPrefix(t.text, "__")
	}
	isMethod := v != nil && v.Kind == Numbers && slices.ContainsFunc(code[1:], mutates)
	worksInPlace := slices.ContainsFunc(code, func(t token) bool { return t.isWord(inPlace...) })
	return !r.notation.arithmetic && (isMethod || worksInPlace)
}

// pathsIn lists the variables that code names.
func (r *reader) pathsIn(code []token) (paths [][]string) {
	for _, t := range code {
		if t.class == word && r.has(t.text) {
			paths = append(paths, []string{t.text})
		}
	}
	return paths
}

// otherTargets is targets without the first, which is the matrix that the statement starts with.
func otherTargets(code []token) [][]string {
	paths := targets(code)
	return paths[min(1, len(paths)):]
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
