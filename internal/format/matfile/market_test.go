package matfile

import "testing"

const (
	bannerStart      = "%%MatrixMarket matrix "
	coordinateBanner = bannerStart + "coordinate real general\n"
)

var marketFiles = map[string][][]float64{
	"coordinate real general\n% note\n\n2 3 5\n2 2 2\n1 1 1.5\n2 1 2.5D-1\n1 3 -3\n2 2 3\n": sample,

	"ARRAY Real General\r\n2 3\r\n1.5\r\n.25\r\n0\r\n5\r\n-3\r\n0": sample,

	"coordinate integer symmetric\n2 2 2\n1 1 4\n2 1 7\n": {{4, 7}, {7, 0}},
	"coordinate real skew-symmetric\n2 2 1\n2 1 7\n":      {{0, -7}, {7, 0}},
	"coordinate pattern general\n1 2 1\n1 2\n":            {{0, 1}},
	"coordinate real general\n1 2 0\n":                    {{0, 0}},
	"array real symmetric\n2 2\n1\n2\n3\n":                {{1, 2}, {2, 3}},
	"array real skew-symmetric\n3 3\n1\n2\n3\n":           {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}},
}

func TestMatrixMarket(t *testing.T) {
	for text, want := range marketFiles {
		t.Run(quote(text), func(t *testing.T) {
			if m := wantMatrix(t, save(t, "m.txt", bannerStart+text), "", want); m.IsSparse() != (text[0] == 'c') {
				t.Errorf("sparse is %v", m.IsSparse())
			}
		})
	}
}

func TestMatrixMarketRefusals(t *testing.T) {
	for text, phrases := range map[string][]string{
		"coordinate real general\n2 2 2\n1 1 1\n":                {"claims 2 entries", "holds 1"},
		"coordinate real general\n2 2 1\n1 1 1\n2 2 1\n":         {"line 4", "more entries"},
		"coordinate real general\n2 2 1\n0 1 1\n":                {"line 3", "cell 1", "counts from 1"},
		"coordinate real general\n2 2 1\n1 2 nan\n":              {"line 3", "cell 3", "(0, 1)", "not finite"},
		"coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308\n": {"(0, 0)", "+Inf"},
		"coordinate real general\n2 2\n":                         {"line 2", "size line"},
		"coordinate complex general\n2 2 1\n2 1 1 3\n":           {"(1, 0)", "complex"},
		"coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n":       {"both sides"},
		"array real symmetric\n2 3\n":                            {"cannot be symmetric"},
		"array real general\n0 0\n":                              {"empty"},
		"array reel general\n":                                   {`"reel"`},
	} {
		t.Run(quote(text), func(t *testing.T) { wantRefusal(t, save(t, "m.mtx", bannerStart+text), "", phrases...) })
	}
	wantRefusal(t, save(t, "m.mtx", "2 2 1\n1 1 5\n"), "", "banner")
}
