package design_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// inGroupsOf labels n states by size in a row, and not canonically.
func inGroupsOf(size, n int) []int {
	labels := make([]int, n)
	for i := range labels {
		labels[i] = 7 - 3*(i/size)
	}
	return labels
}

func readings(d *design.Design, probabilities []float64) []kit.Reading {
	return kit.Readings(probabilities, d.Groups, d.Sensing == "budget")
}

func listedGrowth(p *plant.Plant, d *design.Design, probabilities []float64) float64 {
	return kit.Radius(kit.Moment(p.A, p.B, d.K, readings(d, probabilities)))
}

// listedCost is that of a gain under d's law, for unit weights and process noise.
func listedCost(p *plant.Plant, d *design.Design, k mat.Matrix, probabilities []float64, sensor float64) float64 {
	unit := linalg.Identity(d.States)
	return kit.Listed{
		A: p.A, B: p.B, K: k, G: unit, Q: unit, R: linalg.Identity(d.Inputs),
		Noise: slices.Repeat([]float64{sensor * sensor}, d.States), Readings: readings(d, probabilities),
	}.Cost()
}

// justEnough requires d's probabilities to be stable, and one slot fewer, or a little less of each, not to be.
func justEnough(t *testing.T, p *plant.Plant, d *design.Design) {
	t.Helper()
	atMost(t, "growth", listedGrowth(p, d, d.Probabilities), d.Rate*(1+1e-8))
	less := scaled(d.Probabilities, 0.999)
	if d.Slots != nil {
		if *d.Slots == 1 {
			return
		}
		less = d.Uniform(float64(*d.Slots-1) / float64(d.Sensors))
	}
	atMost(t, "the rate, against the growth with fewer sensors", d.Rate, listedGrowth(p, d, less))
}

func TestTheChainGrowsDifferentlyUnderEachLaw(t *testing.T) {
	for _, c := range []struct {
		design.Options
		growth float64
	}{
		{design.Options{Groups: inGroupsOf(1, 40)}, 0.94262664},
		{design.Options{Budget: true}, 0.93484500},
		{design.Options{Groups: inGroupsOf(2, 40)}, 1.29239446},
	} {
		c.Method = design.Projection
		d := solve(chain, c.Options)
		kit.Near(t, "growth", kit.Must(d.Growth(d.Uniform(0.7))), c.growth, 1e-8)
		dependent := c.Budget || d.Groups != nil
		noted(t, d, notice.DependentSensors, dependent)
		_, err := d.Bound(d.Probabilities)
		if errors.Is(err, design.ErrAssumption) != dependent || (d.Gamma == nil) != dependent || (d.PStar == nil) != dependent {
			t.Errorf("growth %v: the bound gives %v, with γ %v and p* %v", c.growth, err, d.Gamma, d.PStar)
		}
		var keys map[string]json.RawMessage
		kit.Must(0, json.Unmarshal(kit.Must(json.Marshal(d.Summary)), &keys))
		if (keys["sensors"] != nil) != dependent || (keys["slots"] != nil) != c.Budget {
			t.Errorf("growth %v: the summary is %s", c.growth, keys)
		}
	}
}

func TestEachMethodFindsJustEnoughSensorsForItsLaw(t *testing.T) {
	for seed := range rounds(6) {
		r := rand.New(rand.NewPCG(seed, 5))
		p, o := reachable(r, 5, 1+int(seed%2)), design.Options{Budget: seed%3 != 0, Rate: 0.95}
		if seed%3 != 1 {
			o.Groups = []int{4, -1, 4, 9, -1}
		}
		for _, o.Method = range []design.Method{design.Projection, design.LMI, design.LQR, design.Auto} {
			o.Adaptive, o.Effort = false, 0.1
			d := solve(p, o)
			justEnough(t, p, d)
			kit.Near(t, "sensors", d.ExpectedSensors, *d.PExact*float64(d.Sensors), 1e-12)
			if o.Method == design.Auto && d.Method != design.Optimal {
				t.Errorf("auto took %s", d.Method)
			}
			if o.Budget {
				continue
			}
			o.Adaptive = true
			adaptive := solve(p, o)
			justEnough(t, p, adaptive)
			own := adaptive.Probabilities
			kit.Near(t, "adaptive sensors", adaptive.ExpectedSensors, own[0]+own[1]+own[3], 1e-12)
			kit.Near(t, "uniform sensors", *adaptive.UniformCost, d.ExpectedSensors, 1e-3)
			kit.Near(t, "its growth", kit.Must(adaptive.Growth(own)), o.Rate, 1e-6)
		}
	}
}

// listedLoad returns the least h for which a gain is stable under d's law at odds 1/h. at is any probability that the
// law can give.
func listedLoad(p *plant.Plant, d *design.Design, k mat.Matrix, at float64) float64 {
	full, sampled := kit.Moment(p.A, p.B, k, readings(d, d.Uniform(1))), kit.Moment(p.A, p.B, k, readings(d, d.Uniform(at)))
	sampled.Sub(sampled, full)
	full.Sub(linalg.Identity(d.States*d.States), full)
	var h mat.Dense
	if h.Solve(full, sampled) != nil {
		return math.Inf(1)
	}
	return kit.Radius(&h) * at / (1 - at)
}

func TestTheOptimalGainIsTheLawsOwn(t *testing.T) {
	for seed := range rounds(4) {
		r := rand.New(rand.NewPCG(seed, 7))
		m, a := 1+int(seed/2%2), kit.Random(r, 4, 4, 1, 1)
		a.Scale(1.25/kit.Radius(a), a)
		p, o := &plant.Plant{A: a, B: kit.Random(r, 4, m, 1, 1)}, design.Options{Method: design.Optimal, Effort: 0.1}
		blind := solve(p, o)
		o.Budget = seed%2 == 0
		if !o.Budget {
			o.Groups = inGroupsOf(2, 4)
		}
		d := solve(p, o)
		own := listedLoad(p, d, d.K, 0.5)
		atMost(t, "load against the independent law's gain", own, 0.999*listedLoad(p, d, blind.K, 0.5))
		for range 30 {
			nearby := kit.Random(r, m, 4, 1, 0.003*r.Float64())
			nearby.Add(nearby, d.K)
			atMost(t, "load against a nearby gain's", own, (1+1e-5)*listedLoad(p, d, nearby, 0.5))
		}
	}
}

// With one input and one sensor, the least p is 1 − 1/Π|λ|² over the unstable modes.
func TestASingleGroupNeedsWhatALossyLinkDoes(t *testing.T) {
	p := system(3, []float64{1.2, 1, 0, 0, -1.1, 1, 0, 0, 0.5}, 0, 0, 1)
	for _, p := range []*plant.Plant{p, inOtherUnits(rand.New(rand.NewPCG(1, 0)), p, 1)} {
		kit.Near(t, "p*", *solve(p, design.Options{Groups: inGroupsOf(3, 3), Effort: 0.1}).PStar, 1-1/(1.44*1.21), 1e-5)
	}
	for _, o := range []design.Options{{Effort: 0.1}, {Method: design.LQR, P: 0.2}, {Method: design.Cost, P: 0.2}, {MaxCost: 3}} {
		o.Budget, o.Groups = true, inGroupsOf(3, 3)
		if d := solve(p, o); *d.PStar != 1 || *d.Slots != 1 || d.Sensors != 1 || d.ExpectedSensors != 1 || d.P != nil && *d.P != 1 {
			t.Errorf("one sensor under a budget gives %s", kit.Must(json.Marshal(d.Summary)))
		}
	}
}

func TestOnlyTheStatesThatAGainUsesShareABudget(t *testing.T) {
	idle := system(2, []float64{0.5, 0.1, 0.1, 0.5}, 0, 0)
	p := sideBySide(converter, idle, system(1, []float64{1.1}, 1))
	for _, o := range []design.Options{{Effort: 0.1}, {Method: design.Cost, P: 0.7}} {
		o.Budget = true
		d := solve(p, o)
		if own := float64(*d.Slots) / 4; d.Sensors != 4 || !slices.Equal(d.Probabilities, []float64{own, own, own, 0, 0, own}) {
			t.Errorf("%s: %d slots for %d sensors, at %v", d.Method, *d.Slots, d.Sensors, d.Probabilities)
		}
		if d.Method == design.Optimal {
			justEnough(t, p, d)
		} else {
			kit.Near(t, "cost", *d.Cost, listedCost(p, d, d.K, d.Probabilities, 0), 1e-7)
		}
		noted(t, d, notice.Imprecise, false)
	}
	thinned := solve(p, design.Options{MaxCost: 50, Budget: true})
	if !slices.Equal(thinned.Probabilities, []float64{0, 0, 1, 0, 0, 1}) {
		t.Errorf("the two sensors that LQR needs are enough, but the probabilities are %v", thinned.Probabilities)
	}
	for _, o := range []design.Options{{}, {Method: design.Projection, P: 0.3}, {MaxCost: 2}} {
		o.Budget, o.Groups = true, []int{0, 0}
		d := solve(system(2, []float64{0.5, 0.1, 0.1, 0.5}, 1, 0), o)
		if d.Sensors != 0 || *d.Slots != 0 || d.ExpectedSensors != 0 {
			t.Errorf("a stable plant has %d slots for %d sensors", *d.Slots, d.Sensors)
		}
		kit.Near(t, "growth with no feedback", kit.Must(d.Growth(d.Uniform(0.5))), 0.36, 1e-12)
		kit.Near(t, "its curve", kit.Must(d.Log10MeanSquare(d.Probabilities, []float64{1, 1}, 9))[9], math.Log10(2)+9*math.Log10(0.36), 1e-12)
	}
}

func TestAGroupAcrossSubsystemsHasOneProbability(t *testing.T) {
	p := sideBySide(system(1, []float64{2}, 1), system(1, []float64{1.25}, 1), system(1, []float64{0.5}, 1), system(1, []float64{1.1}, 1))
	d := solve(p, design.Options{Adaptive: true, Groups: []int{0, 0, 1, 1}, Weights: []float64{1, 2, 100, 3}, Effort: 0.1})
	for i, want := range []float64{0.75, 0.75, 0, 1 - 1/1.21} { // 1 − 1/a² for a group's worst
		kit.Near(t, "probability", d.Probabilities[i], want, 1e-4)
	}
	kit.Near(t, "cost of the sensors", d.ExpectedSensors, 3*0.75+3*(1-1/1.21), 1e-4)
}

func TestNoNearbyGainCostsLessUnderALaw(t *testing.T) {
	const sensor = 0.3
	for seed := range rounds(4) {
		r := rand.New(rand.NewPCG(seed, 6))
		m := 1 + int(seed%2)
		p := &plant.Plant{A: kit.Random(r, 4, 4, 1, 0.9), B: kit.Random(r, 4, m, 1, 1)}
		o := design.Options{Method: design.Cost, P: 0.7, Budget: seed%4 < 2, Adaptive: seed%4 == 3, Noise: design.Noise{Process: 1, Sensor: sensor}}
		if seed%4 > 0 {
			o.Groups = []int{0, 1, 2, 1}
		}
		d := solve(p, o)
		kit.Near(t, "p", *d.P, []float64{0.75, 2.0 / 3, 0.7, 0.7}[seed%4], 1e-15)
		kit.Near(t, "sensors", d.ExpectedSensors, *d.P*float64(d.Sensors), 1e-9)
		kit.Near(t, "cost", *d.Cost, listedCost(p, d, d.K, d.Probabilities, sensor), 1e-9)
		for range 30 {
			nearby, moved := kit.Random(r, m, 4, 1, 0.01*r.Float64()), slices.Clone(d.Probabilities)
			nearby.Add(nearby, d.K)
			if shift := 0.01 * r.NormFloat64(); o.Adaptive && max(moved[0]+shift, moved[1]-shift) <= 1 {
				moved[0], moved[1], moved[3] = moved[0]+shift, moved[1]-shift, moved[3]-shift
			}
			atMost(t, "cost against a nearby one", *d.Cost, listedCost(p, d, nearby, moved, sensor)*(1+1e-8))
		}
		blind := solve(p, design.Options{Method: design.Cost, P: *d.P, Noise: o.Noise})
		atMost(t, "cost against the independent law's gain", *d.Cost, listedCost(p, d, blind.K, d.Uniform(*d.P), sensor)*(1-1e-5))
	}
}

func TestMaxCostFindsTheFewestSlots(t *testing.T) {
	p := reachable(rand.New(rand.NewPCG(2, 0)), 6, 1)
	for _, o := range []design.Options{{}, {Groups: inGroupsOf(2, 6)}, {Rate: 0.9}} {
		o.Budget, o.MaxCost, o.Effort = true, 4, 0.05
		d := solve(p, o)
		atMost(t, "ratio", *d.CostRatio, o.MaxCost)
		kit.Near(t, "p*", *d.PStar, float64(*d.Slots)/float64(d.Sensors), 0)
		o.Method, o.MaxCost, o.P = design.Cost, 0, *d.PStar
		kit.Near(t, "its cost", *d.Cost, *kit.Must(design.Refit(t.Context(), p, o, d.K)).Cost, 1e-5)
		if *d.Slots == 1 {
			continue
		}
		o.P = float64(*d.Slots-1) / float64(d.Sensors)
		if fewer, err := design.Refit(t.Context(), p, o, d.K); err == nil {
			atMost(t, "the limit, against the ratio with a slot fewer", 4, *fewer.CostRatio)
		} else if !errors.Is(err, design.ErrNotStabilisable) {
			t.Error(err)
		}
	}
	if d := solve(converter, design.Options{Budget: true, MaxCost: 2}); *d.Slots != 1 {
		t.Errorf("the converter has %d slots, but LQR reads only one state", *d.Slots)
	}
}

// Columns of zeros in G change nothing but the route.
func TestAKrylovSpaceServesALawToo(t *testing.T) {
	if kit.Quick() {
		t.Skip("the route in the plant's own coordinates takes a second")
	}
	p := kit.Must(plant.Grid(52, 1, 1.33))
	wide := mat.NewDense(104, 104, nil)
	wide.Copy(p.B)
	o := design.Options{Method: design.Cost, P: 0.1, Budget: true, Groups: inGroupsOf(2, 104), Noise: design.Noise{Process: 1, Through: p.B, Sensor: 0.1}}
	few := solve(p, o)
	o.Noise.Through = wide
	kit.Near(t, "cost", *few.Cost, *solve(p, o).Cost, 1e-4)
	kit.Near(t, "a single group's p*", *solve(p, design.Options{Groups: inGroupsOf(104, 104), Effort: 0.005}).PStar, 1-1/(1.33*1.33), 1e-4)
}

func TestWhatALawCannotGiveIsRefused(t *testing.T) {
	coupled := reachable(rand.New(rand.NewPCG(1, 0)), 3, 1)
	paired := solve(coupled, design.Options{Method: design.LQR, Groups: []int{0, 0, 1}})
	rationed := solve(coupled, design.Options{Method: design.LQR, Budget: true})
	twins := sideBySide(system(1, []float64{2}, 1), system(1, []float64{2}, 1))
	second := func(_ *design.Design, err error) error { return err }
	_, uneven := paired.Growth([]float64{0.9, 0.8, 0.9})
	_, fractional := rationed.Log10MeanSquare([]float64{0.9, 0.9, 0.9}, []float64{1, 1, 1}, 5)
	for want, err := range map[string]error{
		"read together":          uneven,
		"whole number of slots":  fractional,
		"2 group labels for 3":   second(design.Solve(converter, design.Options{Groups: []int{0, 0}})),
		"(Budget)":               second(design.Solve(converter, design.Options{Budget: true, Adaptive: true})),
		"at which one does is 1": second(design.Solve(twins, design.Options{Budget: true, Method: design.Cost, P: 0.4})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
