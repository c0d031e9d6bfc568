package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Method is a way to choose the gain.
type Method string

// The methods. Given only appears in a Summary: set Options.Gain to ask for it.
const (
	Auto       Method = "auto"       // LMI where the paper's assumptions hold, else Optimal
	Projection Method = "projection" // K = −B⁺A, the centre of the paper's LMI
	LMI        Method = "lmi"        // the paper's Algorithms 1 and 2
	Optimal    Method = "optimal"    // a local minimum of the exact threshold
	Given      Method = "given"
)

// Outcomes that Solve and the analyses wrap.
var (
	ErrAssumption      = errors.New("the paper's method does not apply")
	ErrNotStabilisable = errors.New("the plant cannot be stabilised")
	ErrUnstableGain    = errors.New("the gain does not stabilise the plant")
	ErrTooCostly       = exact.ErrTooCostly
)

// worded is one of those outcomes, in words of its own.
type worded struct {
	outcome error
	text    string
}

func (w worded) Error() string { return w.text }
func (w worded) Unwrap() error { return w.outcome }

// Options says what to design. The zero value asks for Auto at rate 1, with one probability for all states.
type Options struct {
	Method Method
	// Gain, if not nil, is analysed in place of designing one.
	Gain mat.Matrix
	// Rate is in (0, 1]: E‖x‖² must fall faster than Rateᵏ.
	Rate float64
	// Adaptive gives each state its own probability, minimising Σ wᵢpᵢ.
	Adaptive bool
	// Weights holds the sensing costs w. Nil means all 1.
	Weights []float64
	// Observer also designs a Luenberger gain from the plant's C.
	Observer bool
}

// Summary holds a design's figures. A nil field does not apply, or was too costly to compute.
type Summary struct {
	States int    `json:"states"`
	Inputs int    `json:"inputs"`
	Method Method `json:"method"`
	// AN is the paper's aₙ: the norm of the part of A that no input can cancel.
	AN *float64 `json:"a_n"`
	// Gamma is ‖A + BK‖², when the paper's theorems certify the probabilities.
	Gamma      *float64 `json:"gamma"`
	RhoOpen    float64  `json:"rho_open"`
	RhoClosed  float64  `json:"rho_closed"`
	NormClosed float64  `json:"norm_closed"`
	// RhoEstimated says that RhoClosed is only an estimate, typically to three digits.
	RhoEstimated bool `json:"rho_estimated,omitempty"`
	// RhoObserver is the spectral radius of the estimation error's dynamics.
	RhoObserver *float64 `json:"rho_observer"`
	// PStar is the method's uniform threshold: Theorem 1's, or the exact one for Optimal.
	PStar *float64 `json:"p_star"`
	// PExact is this gain's exact uniform threshold.
	PExact          *float64  `json:"p_exact"`
	Probabilities   []float64 `json:"probabilities"`
	ExpectedSensors float64   `json:"expected_sensors"`
	Rate            float64   `json:"rate"`
	Adaptive        bool      `json:"adaptive"`
	// Time says whether the plant was given as discrete, or was sampled. It is empty in runs from before it was recorded.
	Time plant.Time `json:"time,omitempty"`
	// DT is the time between steps.
	DT         *float64 `json:"dt"`
	StateNames []string `json:"state_names,omitempty"`
	InputNames []string `json:"input_names,omitempty"`
	// Notices are what a reader of these figures should know, about the plant and then about the design.
	Notices []string `json:"notices,omitempty"`
	// NoticeCodes has the code of each notice. It is empty in runs from before notices had codes.
	NoticeCodes []notice.Code `json:"notice_codes,omitempty"`
}

// Notes returns the notices with their codes.
func (s *Summary) Notes() []notice.Notice {
	notes := make([]notice.Notice, len(s.Notices))
	for i, text := range s.Notices {
		notes[i].Text = text
		if i < len(s.NoticeCodes) {
			notes[i].Code = s.NoticeCodes[i]
		}
	}
	return notes
}

func (s *Summary) add(notes ...notice.Notice) {
	for _, n := range notes {
		s.Notices = append(s.Notices, n.Text)
		s.NoticeCodes = append(s.NoticeCodes, n.Code)
	}
}

// describe copies what the plant says of itself.
func (s *Summary) describe(p *plant.Plant) {
	s.Time = cmp.Or(p.Time, plant.Discrete)
	if p.Period > 0 {
		s.DT = new(p.Period)
	}
	if p.Details != nil {
		s.StateNames, s.InputNames = p.Details.StateNames, p.Details.InputNames
		s.add(p.Details.Notices...)
	}
}

// Design is a gain with its figures. Its methods are not safe for concurrent use.
type Design struct {
	Summary
	K mat.Matrix
	// ObserverGain is G in x̂⁺ = Ax̂ + Bu + G(z − Cx̂), or nil.
	ObserverGain mat.Matrix

	loop *exact.Loop
	used []bool // the states that K reads
}

// problem is the plant divided by √rate, which turns meeting the rate into stability.
type problem struct {
	a, b     *linalg.Matrix
	rate     float64
	weights  []float64 // nil unless adaptive
	marginal bool      // no mode of A grows, but some do not decay
	notices  []string
}

// Rounding cannot tell a radius or a norm within margin of 1 from 1. Thresholds
// are also moved by it, to the safe side.
const margin = 1e-9

// Solve designs a gain for p, or analyses the given one.
func Solve(p *plant.Plant, o Options) (*Design, error) {
	o.Method, o.Rate = cmp.Or(o.Method, Auto), cmp.Or(o.Rate, 1)
	if err := o.validate(p); err != nil {
		return nil, err
	}
	a, b := linalg.From(p.A).Compact(), linalg.From(p.B).Compact()
	pr := &problem{a: a, b: b, rate: o.Rate}
	if o.Rate != 1 {
		pr.a, pr.b = a.Scaled(1/math.Sqrt(o.Rate)), b.Scaled(1/math.Sqrt(o.Rate))
	}
	if o.Adaptive {
		if pr.weights = o.Weights; o.Weights == nil {
			pr.weights = slices.Repeat([]float64{1}, a.Rows)
		}
	}
	d := &Design{Summary: Summary{States: a.Rows, Inputs: b.Cols, Method: o.Method, Rate: o.Rate, Adaptive: o.Adaptive}}
	d.describe(p)
	if o.Observer {
		if err := pr.observer(d, linalg.From(p.C)); err != nil {
			return nil, err
		}
	}
	k, odds, err := pr.gain(d, o.Gain)
	if err != nil {
		return nil, err
	}
	k = withoutRoundingColumns(k).Compact()
	if err := pr.analyse(d, k, odds); err != nil {
		return nil, err
	}
	if d.K = k; !k.IsSparse() {
		d.K = k.Gonum()
	}
	d.used = k.UsedColumns()
	d.loop = exact.NewLoop(a, b, k).KnowRadius(d.RhoClosed, !d.RhoEstimated)
	d.Notices = append(d.Notices, pr.notices...)
	return d, nil
}

func (o Options) validate(p *plant.Plant) error {
	if err := p.Validate(); err != nil {
		return err
	}
	n, m := p.B.Dims()
	switch {
	case !slices.Contains([]Method{Auto, Projection, LMI, Optimal}, o.Method):
		return fmt.Errorf("there is no method %q; use auto, projection, lmi or optimal", o.Method)
	case !(o.Rate >= 1e-12 && o.Rate <= 1):
		return fmt.Errorf("the rate is %v, but it must be between 1e-12 and 1", o.Rate)
	case o.Observer && p.C == nil:
		return errors.New("an observer needs the output matrix C; pass --C FILE")
	case o.Weights != nil && !o.Adaptive:
		return errors.New("weights only steer an adaptive design; add --adaptive")
	case o.Weights != nil && len(o.Weights) != n:
		return fmt.Errorf("there are %d weights for %d states; give one for each state", len(o.Weights), n)
	case o.Gain != nil && o.Method != Auto:
		return fmt.Errorf("a gain is given, so method %s has nothing to design; drop --gain or --method", o.Method)
	}
	for i, w := range o.Weights {
		if !(w > 0 && w <= 1e50) {
			return fmt.Errorf("weight %d is %v, but sensing costs must be positive and finite; give a free sensor a tiny cost", i, w)
		}
	}
	if o.Gain == nil {
		return nil
	}
	if rows, cols := o.Gain.Dims(); rows != m || cols != n {
		return fmt.Errorf("the gain is %d×%d but B is %d×%d; K needs a row for each input and a column for each state", rows, cols, n, m)
	}
	return linalg.CheckEntries("K", linalg.From(o.Gain))
}

func (pr *problem) note(format string, values ...any) {
	pr.notices = append(pr.notices, fmt.Sprintf(format, values...))
}

// unscale turns a norm or radius of the problem into the plant's.
func (pr *problem) unscale(x float64) float64 { return x * math.Sqrt(pr.rate) }

// gain runs the method. An adaptive Optimal design also returns its odds q.
func (pr *problem) gain(d *Design, given mat.Matrix) (k *linalg.Matrix, odds []float64, err error) {
	open := linalg.Outermost(pr.a.Rows, len(pr.a.Data), pr.a.MulVec)
	d.RhoOpen = pr.unscale(open.Modulus())
	pr.marginal = open.Modulus() < 1+margin
	split, failure := pr.split()
	if split != nil {
		d.AN = new(pr.unscale(math.Sqrt(split.normSquared)))
	}
	if d.Method == Auto {
		if d.Method = LMI; failure != nil {
			d.Method = Optimal
		}
	}
	switch {
	case given != nil:
		d.Method = Given
		return linalg.From(given), nil, nil
	case open.Modulus() < 1-margin && (open.Converged || open.Modulus() < 0.99):
		return linalg.FromEntries(pr.b.Cols, pr.a.Rows, nil), nil, nil
	case d.Method == Projection && split != nil:
		return split.gain(split.f.Scaled(-1)), nil, nil
	case d.Method != Optimal && failure != nil:
		return nil, nil, failure
	case d.Method == LMI:
		return pr.lmi(split, pr.weights), nil, nil
	}
	var start *linalg.Matrix
	if failure == nil {
		start = (&problem{a: pr.a, b: pr.b, marginal: pr.marginal}).lmi(split, nil).Dense()
	}
	if split == nil || linalg.NearlyOrthogonal(pr.b) {
		return pr.optimal(start)
	}
	// As in exact.NewLoop, inputs that overlap are replaced by an orthonormal set.
	orthonormal := *pr
	if orthonormal.b = split.Q; start != nil {
		start = linalg.Mul(split.Q.Transposed(), pr.b, start)
	}
	if k, odds, err = orthonormal.optimal(start); err != nil {
		return nil, nil, err
	}
	return split.gain(k), odds, nil
}

// withoutRoundingColumns zeroes the columns of a gain that are only rounding
// error, so that their states are not read.
func withoutRoundingColumns(k *linalg.Matrix) *linalg.Matrix {
	keep := k.ColumnSquares()
	floor := 1e-60 * linalg.MaxAbs(keep)
	for i, s := range keep {
		if keep[i] = 0; s > floor {
			keep[i] = 1
		}
	}
	return k.ScaledColumns(keep)
}
