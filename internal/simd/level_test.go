package simd

import "testing"

func TestChooseLevel(t *testing.T) {
	x86, arm := []Level{Go, AVX2, AVX512}, []Level{Go, NEON}
	for _, c := range []struct {
		levels []Level
		name   string
		want   Level
	}{
		{x86, "", AVX512}, {x86, "avx2", AVX2}, {x86, "go", Go}, {x86, "neon", AVX512}, {x86[:2], "avx512", AVX2},
		{arm, "", NEON}, {arm, "go", Go}, {arm, "avx2", NEON}, {arm[:1], "neon", Go},
	} {
		if got := chooseLevel(c.levels, c.name); got != c.want {
			t.Errorf("%q among %v gives %v, want %v", c.name, c.levels, got, c.want)
		}
	}
}
