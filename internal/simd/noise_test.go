package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func randomStreams(r *rand.Rand) *Streams {
	streams := new(Streams)
	for l := range Lanes {
		streams.Set(l, Stream{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()})
	}
	return streams
}

// textbookPair is Box and Muller's method on package math.
func textbookPair(a, b float64) (x, y float64) {
	sin, cos := math.Sincos(2 * math.Pi * (b - 1.5))
	radius := math.Sqrt(-2 * math.Log(2-a))
	return radius * cos, radius * sin
}

func nextPair(streams *Streams, lane int) (x, y float64) {
	stream, a := streams.Get(lane).Next()
	stream, b := stream.Next()
	streams.Set(lane, stream)
	return textbookPair(1+float64(a>>12)/(1<<52), 1+float64(b>>12)/(1<<52))
}

func TestGaussiansAreBoxAndMullers(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		streams, rows := randomStreams(r), r.IntN(9)
		twin, y := *streams, guarded(t, r, PairedRows(rows)*Lanes)
		Gaussians(y, streams, rows, 0.7)
		for i := 0; i < rows; i += 2 {
			for l := range Lanes {
				a, b := nextPair(&twin, l)
				near(t, "first of a pair", y[i*Lanes+l], 0.7*a)
				near(t, "second of a pair", y[(i+1)*Lanes+l], 0.7*b)
			}
		}
		picks := make([]Pick, r.IntN(100))
		for i := range picks {
			picks[i].Lane = r.Int32N(Lanes)
		}
		picked := PickedGaussians(guarded(t, r, r.IntN(200)), streams, picks, 3)
		for i, pick := range picks {
			want, _ := nextPair(&twin, int(pick.Lane))
			near(t, "picked", picked[i], 3*want)
		}
		if *streams != twin {
			t.Fatal("the streams did not advance by what was drawn")
		}
		return slices.Concat(y, picked)
	})
}

func TestGaussiansAtTheEndsOfTheirRange(t *testing.T) {
	ends := []float64{1, 1 + 0x1p-52, 1.25, 1.5, 2 - 0x1p-52}
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		y := make([]float64, pairSize)
		for i := range y {
			y[i] = ends[r.IntN(len(ends))]
		}
		before := slices.Clone(y)
		boxMuller(y, 1, 1)
		for l := range Lanes {
			a, b := textbookPair(before[l], before[Lanes+l])
			near(t, "first of a pair", y[l], a)
			near(t, "second of a pair", y[Lanes+l], b)
		}
		return y
	})
}

func TestGaussianTails(t *testing.T) {
	const rows, rounds = 1000, 300
	streams, y := randomStreams(rand.New(rand.NewPCG(1, 2))), make([]float64, rows*Lanes)
	var cells [24]float64 // half a deviation wide, from −6 to 6
	for range rounds {
		Gaussians(y, streams, rows, 1)
		for _, v := range y {
			cells[max(0, min(len(cells)-1, int(2*v+12)))]++
		}
	}
	for i, got := range cells {
		from := float64(i)/2 - 6
		count := distuv.Poisson{Lambda: rows * rounds * Lanes * (distuv.UnitNormal.CDF(from+0.5) - distuv.UnitNormal.CDF(from))}
		if math.Abs(got-count.Mean()) > 4*count.StdDev()+1 {
			t.Errorf("%v values from %v to %v, not about %v", got, from, from+0.5, count.Mean())
		}
	}
}

func randomUnits(t *testing.T, r *rand.Rand) *Units {
	u := &Units{guarded(t, r, Lanes), guarded(t, r, Lanes), guarded(t, r, Lanes)}
	for l := range Lanes {
		u.Sizes[l] *= float64(r.IntN(4))
		u.Exponents[l] = float64(r.IntN(1200) - 600)
	}
	return u
}

func TestAlignBlendAndDots(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		rows, power := r.IntN(7), float64(1+r.IntN(2))
		a, b, common := randomUnits(t, r), randomUnits(t, r), guarded(t, r, Lanes)
		x, v, y, sums := guarded(t, r, rows*Lanes), guarded(t, r, rows*Lanes), guarded(t, r, rows*Lanes), guarded(t, r, Lanes)
		Align(common, a, b, power)
		Blend(y, x, a.Factors, v, b.Factors, rows)
		Dots(sums, x, v, rows)
		for l := range Lanes {
			near(t, "larger factor", max(a.Factors[l], b.Factors[l]), 1)
			for _, u := range []*Units{a, b} {
				if u.Sizes[l] != 0 && u.Factors[l] != 0 {
					near(t, "exponent", math.Log2(u.Factors[l])/power+common[l], u.Exponents[l])
				}
			}
			if a.Sizes[l] == 0 && b.Sizes[l] != 0 {
				near(t, "exponent beside a zero", common[l], b.Exponents[l])
			}
			dot := 0.0
			for i := l; i < len(y); i += Lanes {
				near(t, "blend", y[i], x[i]*a.Factors[l]+v[i]*b.Factors[l])
				dot += x[i] * v[i]
			}
			near(t, "dot", sums[l], dot)
		}
		return slices.Concat(common, a.Factors, b.Factors, y, sums)
	})
}

func TestRaisePeaks(t *testing.T) {
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		rows, count := 1+r.IntN(4), (1+r.IntN(3))*Lanes
		peaks, exponents, want := guarded(t, r, count), guarded(t, r, count), make([]float64, count)
		for l := range peaks {
			peaks[l] = math.Inf(-1)
		}
		for range 3 {
			x := Panels{guarded(t, r, (rows+1)*count), (rows + 1) * Lanes, count / Lanes}
			for l := range count {
				exponents[l] = float64(r.IntN(5) + 10*l - 500)
				for i := range rows {
					v := &x.At(l/Lanes, i)[l%Lanes]
					*v *= float64(r.IntN(2))
					want[l] = max(want[l], math.Ldexp(math.Abs(*v), int(exponents[l])))
				}
			}
			RaisePeaks(peaks, x, rows, exponents)
		}
		for l, height := range peaks {
			if got := math.Ldexp(FromHeight(height)); got != want[l] {
				near(t, "peak over the true one", got/want[l], 1)
			}
		}
		return peaks
	})
}
