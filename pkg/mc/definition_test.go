package mc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// textbookGaussians draws pairs by Box and Muller's method on package math, and returns the first n values.
func textbookGaussians(s *simd.Stream, n int) (values []float64) {
	uniform := func() float64 {
		var bits uint64
		*s, bits = s.Next()
		return float64(bits>>12) / (1 << 52)
	}
	for len(values) < n {
		radius := math.Sqrt(-2 * math.Log(1-uniform()))
		sin, cos := math.Sincos(2 * math.Pi * (uniform() - 0.5))
		values = append(values, radius*cos, radius*sin)
	}
	return values[:n]
}

func quadratic(weight mat.Matrix, x mat.Vector) float64 {
	if weight == nil {
		return mat.Dot(x, x)
	}
	return mat.Inner(x, weight, x)
}

func outputsOf(spec Spec) int {
	if spec.Outputs > 0 {
		return spec.Outputs
	}
	n, _ := spec.A.Dims()
	return n
}

// readingErrors returns a step's v for each state. A sampler that picks draws only for the states that are read, in the
// order in which it picks them, and one that masks draws for all that can be read.
func readingErrors(s *simd.Stream, p []float64, picked []int, picks bool) []float64 {
	v := make([]float64, len(p))
	if picks {
		for _, i := range picked {
			v[i] = textbookGaussians(s, 1)[0]
		}
		return v
	}
	sensors, _ := readable(p)
	for i, value := range textbookGaussians(s, len(sensors)) {
		v[sensors[i]] = value
	}
	return v
}

func readable(p []float64) (states []int, chances []float64) {
	for i, chance := range p {
		if chance > 0 {
			states, chances = append(states, i), append(chances, chance)
		}
	}
	return states, chances
}

// pickedInOrder returns the states that a trajectory picks at each step, or nil if its sampler masks.
func pickedInOrder(spec Spec, p []float64, trajectory int) [][]int {
	states, chances := readable(p)
	s, d := spec.loop().Sampler(spec.Seed, states, chances, sampling.FirstRow), sampling.NewDraws()
	if !s.Picks() {
		return nil
	}
	for lane := range lanes {
		s.Start(d, lane, sampling.ForSampling, trajectory)
	}
	picked := make([][]int, spec.Steps)
	for k := range picked {
		for _, pick := range s.Pick(d, nil) {
			if pick.Lane == 0 {
				picked[k] = append(picked[k], states[pick.Sensor])
			}
		}
	}
	return picked
}

type plainTrajectory struct {
	states, inputs            [][]float64 // the states are only the outputs
	logs                      []float64   // log₁₀‖x‖²
	cost, inputRMS, inputPeak float64
	clipped                   int
}

// definition is the loop with all its features, on gonum and in absolute units, fed the same draws as the kernels.
func definition(spec Spec, p []float64, trajectory int) (out plainTrajectory) {
	n, outputs := len(p), outputsOf(spec)
	x := mat.NewVecDense(n, slices.Clone(spec.X0))
	if spec.X0 == nil {
		copy(x.RawVector().Data, GaussianStart(spec.Seed, trajectory, outputs, spec.X0Std))
	}
	process := sampling.NewStream(sampling.Mix(spec.Seed), sampling.ForProcessNoise, trajectory)
	sensor := sampling.NewStream(sampling.Mix(spec.Seed), sampling.ForSensorNoise, trajectory)
	measure := func() {
		out.states = append(out.states, slices.Clone(x.RawVector().Data[:outputs]))
		out.logs = append(out.logs, 2*math.Log10(mat.Norm(x.SliceVec(0, outputs), 2)))
	}
	picked := pickedInOrder(spec, p, trajectory)
	for k, sampled := range spec.Sampled(p, trajectory) {
		measure()
		if picked != nil {
			sampled = picked[k]
		}
		readings, v := mat.NewVecDense(n, nil), readingErrors(&sensor, p, sampled, picked != nil)
		for _, i := range sampled {
			readings.SetVec(i, (x.AtVec(i)+spec.SensorNoise*v[i])/p[i])
		}
		var u, free, forced, kick mat.VecDense
		u.MulVec(spec.K, readings)
		asked := slices.Clone(u.RawVector().Data)
		for j, limit := range spec.Limits {
			u.SetVec(j, max(-limit, min(limit, asked[j])))
		}
		if !slices.Equal(asked, u.RawVector().Data) {
			out.clipped++
		}
		out.inputs = append(out.inputs, u.RawVector().Data)
		out.inputPeak = max(out.inputPeak, mat.Norm(&u, math.Inf(1)))
		if counted := float64(spec.Steps - spec.Steps/2); k >= spec.Steps/2 {
			out.cost += (quadratic(spec.Q, x.SliceVec(0, outputs)) + quadratic(spec.R, &u)) / counted
			out.inputRMS = math.Hypot(out.inputRMS, mat.Norm(&u, 2)/math.Sqrt(counted))
		}
		free.MulVec(spec.A, x)
		forced.MulVec(spec.B, &u)
		x.AddVec(&free, &forced)
		if spec.Noise != nil {
			_, columns := spec.Noise.Dims()
			kick.MulVec(spec.Noise, mat.NewVecDense(columns, textbookGaussians(&process, columns)))
			x.AddVec(x, &kick)
		}
	}
	measure()
	return out
}
