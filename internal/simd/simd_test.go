package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guard = -12345.5

// guarded returns n Gaussian values at an odd alignment, and checks when the
// test ends that their neighbours were not written.
func guarded(t *testing.T, r *rand.Rand, n int) []float64 {
	pad := 1 + r.IntN(8)
	all := slices.Repeat([]float64{guard}, n+2*pad)
	x := all[pad : pad+n : pad+n]
	for i := range x {
		x[i] = r.NormFloat64()
	}
	t.Cleanup(func() {
		for _, v := range slices.Concat(all[:pad], all[pad+n:]) {
			if v != guard {
				t.Error("a kernel wrote outside its slice")
			}
		}
	})
	return x
}

// sameAtEveryLevel runs seeded cases and requires the Go loop's bits from every level.
func sameAtEveryLevel(t *testing.T, run func(r *rand.Rand) []float64) {
	for seed := range uint64(40) {
		var want []float64
		for l := range EachLevel {
			got := run(rand.New(rand.NewPCG(seed, 1)))
			if l == Go {
				want = got
			}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
				t.Fatalf("seed %d: %v differs from the Go loop", seed, l)
			}
		}
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
		t.Fatalf("%s at level %v = %v, want %v", what, level, got, want)
	}
}

func TestDenseAndSparseProducts(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		rows, cols := 1+r.IntN(20)+250*(r.IntN(8)/7), 1+r.IntN(220)
		a := guarded(t, r, rows*cols)
		ptr := []int32{0}
		var idx []int32
		var data []float64
		for i := range rows {
			for j := range cols {
				if j < i-1 || r.IntN(3) == 0 {
					a[i*cols+j] = 0
				} else {
					idx, data = append(idx, int32(j)), append(data, a[i*cols+j])
				}
			}
			ptr = append(ptr, int32(len(idx)))
		}
		x := Panels{guarded(t, r, 2*cols*Lanes), cols * Lanes, 2}
		y := Panels{guarded(t, r, 2*rows*Lanes), rows * Lanes, 2}
		tiles := new(Tiles).Pack(rows, cols, func(i int) []float64 { return a[i*cols:] })
		split := r.IntN(cols)
		tiles.Mul(y, x, Span{0, rows}, Span{0, split}, false)
		tiles.Mul(y, x.From(split), Span{0, rows}, Span{split, cols}, true)
		z := guarded(t, r, rows*Lanes)
		Sparse(z, x.At(1, 0), data, idx, ptr)
		for i := range rows {
			l, want := r.IntN(Lanes), 0.0
			for j := range cols {
				want += a[i*cols+j] * x.At(1, j)[l]
			}
			near(t, "dense product", y.At(1, i)[l], want)
			near(t, "sparse product", z[i*Lanes+l], want)
		}
		return slices.Concat(y.Data, z)
	})
}

func TestVectorKernels(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		n := r.IntN(70)
		x, y := guarded(t, r, n), guarded(t, r, n)
		want, before := 0.0, slices.Clone(y)
		for i := range x {
			want += x[i] * y[i]
		}
		dot := Dot(x, y)
		near(t, "dot", dot, want)
		Axpy(y, x, 0.3)
		for i := range y {
			near(t, "axpy", y[i], before[i]+0.3*x[i])
		}
		return append(y, dot)
	})
}

func TestPickedDots(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		length := 8 * (1 + r.IntN(5))
		x, z, v := guarded(t, r, length*Lanes), guarded(t, r, length*Lanes), guarded(t, r, 9*50)
		picks := make([]Pick, r.IntN(20))
		for i := range picks {
			picks[i] = Pick{r.Int32N(9), r.Int32N(Lanes)}
		}
		out := guarded(t, r, len(picks))
		Transpose(z, x, length)
		PickedDots(out, picks, v, 50, z, length)
		for i, pick := range picks {
			want := 0.0
			for j := range length {
				want += v[int(pick.Sensor)*50+j] * x[j*Lanes+int(pick.Lane)]
			}
			near(t, "picked dot", out[i], want)
		}
		return out
	})
}

func TestSample(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		var streams Streams
		for l := range Lanes {
			streams.Set(l, Stream{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()})
		}
		sensors := make([]Sensor, r.IntN(9))
		for i := range sensors {
			sensors[i] = Sensor{r.Int64N(5), r.Uint64N(1 << 53), r.Float64()}
		}
		x, y := guarded(t, r, 5*Lanes), guarded(t, r, len(sensors)*Lanes)
		Sample(y, x, &streams, sensors)
		Sample(y, x, &streams, sensors)
		for _, reads := range streams.Reads {
			y = append(y, float64(reads))
		}
		return y
	})
}

// The outputs are worked by hand from the generator's published definition.
func TestStreamIsXoshiro256Plus(t *testing.T) {
	s := Stream{1, 2, 3, 4}
	for _, want := range []uint64{5, 211106232532999, 211106635186183} {
		var got uint64
		if s, got = s.Next(); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

func TestStatistics(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		rows, panels := 1+r.IntN(9), 1+r.IntN(5)
		x := Panels{guarded(t, r, panels*rows*Lanes), rows * Lanes, panels}
		n := NewNorms(panels * Lanes)
		want := make([]float64, panels*Lanes)
		for l := range want {
			scale := math.Pow(10, 200*r.Float64()-100) * float64(min(l, 1))
			for i := range rows {
				v := &x.At(l/Lanes, i)[l%Lanes]
				*v *= scale
				want[l] += *v * *v
			}
		}
		Normalise(x, rows, n.Squares, n.Exponents, 0.01)
		low, high := n.Record(panels, 4)
		if !math.IsInf(low, -1) || high != slices.Max(n.Logs) {
			t.Fatalf("extremes %v, %v", low, high)
		}
		total := 0.0
		for l := 1; l < len(want); l++ {
			near(t, "log", n.Logs[l], math.Log2(want[l]))
			if (n.Settled[l] == 5) != (want[l] >= 1) || n.Peaks[l] != max(0, n.Logs[l]) {
				t.Fatalf("lane %d: settled %v, peak %v at %v", l, n.Settled[l], n.Peaks[l], want[l])
			}
			total += want[l]
		}
		top := math.Floor(high / 2)
		n.Weigh(panels, top)
		sum, squares := Moments(Panels{n.Scaled, Lanes, panels}, n.Factors, 0.25)
		near(t, "sum", sum+0.25*float64(panels*Lanes), math.Ldexp(total, -2*int(top)))
		return slices.Concat(x.Data, n.Logs, n.Factors, n.Scaled, []float64{sum, squares})
	})
}

func TestIsZero(t *testing.T) {
	for l := range Lanes + 1 {
		x := make([]float64, Lanes+1)
		x[l] = math.SmallestNonzeroFloat64
		if got := IsZero(x); got != (l == Lanes) {
			t.Errorf("%v with a value at %d", got, l)
		}
	}
}
