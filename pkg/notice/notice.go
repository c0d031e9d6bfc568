package notice

import "fmt"

// Code names a kind of notice.
type Code string

// Notice is one remark on a result.
type Notice struct {
	Code Code
	Text string
}

// New formats a notice's text as fmt.Sprintf does.
func New(code Code, format string, values ...any) Notice {
	return Notice{Code: code, Text: fmt.Sprintf(format, values...)}
}
