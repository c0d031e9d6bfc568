package literal

import "slices"

// passFunction reads past a function that is defined after other statements, and reports whether those after it count.
// A script's function has variables of its own. One that is nested in another shares them, and may be called anywhere.
func (r *reader) passFunction(header token) (more bool) {
	if r.ended {
		return false
	}
	body := &reader{lexer: r.lexer, uses: map[string]int{}}
	reaches := r.isFunction
	for open := 1; open > 0; {
		if !body.lexer.nextStatement() {
			return false // Functions that have no end are not nested, and no statement can follow them.
		}
		code, err := body.code()
		if err != nil {
			return false
		}
		if len(code) == 0 {
			continue
		}
		opened, _ := leadingKeywords(code)
		open += opened
		if code[0].isWord("function") {
			open++
		}
		reaches = reaches || slices.ContainsFunc(code, func(t token) bool { return t.isWord("evalin", "assignin") })
	}
	r.lexer = body.lexer
	if reaches {
		r.spoilAll(header)
		r.unsure = true
	}
	return true
}
