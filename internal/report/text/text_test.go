package text

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/report/view/viewtest"
)

func TestAWideTableIsPrintedWholeInBlocks(t *testing.T) {
	rows := [][]string{{""}, {"input"}}
	for j := range 24 {
		rows[0] = append(rows[0], fmt.Sprintf("state_%d_", j))
		rows[1] = append(rows[1], "-1.23456e-05")
	}
	var out strings.Builder
	printInBlocks(&out, rows, 1)
	for line := range strings.Lines(out.String()) {
		if len(line) > lineWidth {
			t.Errorf("too long: %s", line)
		}
	}
	for _, name := range rows[0][1:] {
		if strings.Count(out.String(), name) != 1 {
			t.Errorf("%s is not there once:\n%s", name, &out)
		}
	}
}

func TestTheTableOfCostsFlagsWhatCannotBeRelied(t *testing.T) {
	r := viewtest.NoisyPoints()
	var out strings.Builder
	printTable(&out, terminalTable(r))
	viewtest.Wording(t, out.String(), "500 ± 5 *", "1e+79")
	viewtest.Wording(t, out.String(), "at the edge  "+answerMark, "3.01 ± 0.03 *")
}
