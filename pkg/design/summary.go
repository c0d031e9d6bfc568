package design

import (
	"cmp"

	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Summary holds a design's figures. A nil field does not apply, or was too costly to compute.
type Summary struct {
	States int    `json:"states"`
	Inputs int    `json:"inputs"`
	Method Method `json:"method"`
	// AN is the paper's aₙ: the norm of the part of A that no input can cancel.
	AN *float64 `json:"a_n"`
	// Gamma is ‖A + BK‖², when the paper's theorems certify the probabilities.
	Gamma *float64 `json:"gamma"`
	// RhoOpen and RhoClosed are the spectral radii of A and of A + BK, and NormClosed is ‖A + BK‖.
	RhoOpen    float64 `json:"rho_open"`
	RhoClosed  float64 `json:"rho_closed"`
	NormClosed float64 `json:"norm_closed"`
	// RhoEstimated says that RhoClosed is only an estimate, which may be off by up to 1%, and RhoOpenEstimated that
	// RhoOpen is.
	RhoEstimated     bool `json:"rho_estimated,omitempty"`
	RhoOpenEstimated bool `json:"rho_open_estimated,omitempty"`
	// Converged says whether the search of Optimal, LQR or Cost came to its end, and was not cut short by its
	// allowance.
	Converged *bool `json:"converged"`
	// RhoObserver is the spectral radius of the estimation error's dynamics.
	RhoObserver *float64 `json:"rho_observer"`
	// PStar is the method's uniform threshold: Theorem 1's, or the exact one for Optimal and LQR. For Cost it is P.
	PStar *float64 `json:"p_star"`
	// PExact is this gain's exact uniform threshold.
	PExact *float64 `json:"p_exact"`
	// PFeasible is a uniform p at which some gain meets the rate: the exact threshold of the rate's LQR gain. Only the
	// Cost method sets it, at a rate below 1, where its own gain often only just meets the rate at P.
	PFeasible *float64 `json:"p_feasible,omitempty"`
	// Probabilities holds, for each state, a probability of reading it at which the loop meets the rate. Where no
	// threshold is known, they are 1.
	Probabilities []float64 `json:"probabilities"`
	// ExpectedSensors is how many sensors are read in an average step, each counted by its weight.
	ExpectedSensors float64 `json:"expected_sensors"`
	// UniformCost is set in an adaptive design. It is what ExpectedSensors, with the same weights, would be with one
	// probability for all states.
	UniformCost *float64 `json:"uniform_cost,omitempty"`
	// CostLQR is the steady cost of the LQR gain with every state read. CostRatioFull is this gain's cost with every
	// state read, divided by CostLQR.
	CostLQR       *float64 `json:"cost_lqr"`
	CostRatioFull *float64 `json:"cost_ratio_full"`
	// P is the probability that was asked for, or was found for MaxCost. Cost is this gain's steady cost there, and
	// CostRatio is Cost divided by CostLQR.
	P         *float64 `json:"p,omitempty"`
	Cost      *float64 `json:"cost"`
	CostRatio *float64 `json:"cost_ratio"`
	MaxCost   float64  `json:"max_cost,omitempty"`
	Rate      float64  `json:"rate"`
	Adaptive  bool     `json:"adaptive"`
	// WithinTwiceLQR is the least sensing at which this gain meets the rate and costs at most twice CostLQR.
	// It is nil if CostRatioFull is over 2, so that there is none, and on a plant too large to search unasked.
	WithinTwiceLQR *OperatingPoint `json:"within_twice_lqr,omitempty"`
	// Sensing is "budget" under a budget, and otherwise empty.
	Sensing string `json:"sensing,omitempty"`
	// Groups has each state's group, numbered from 0 in the order of their first states. It is nil if no two states
	// share one.
	Groups []int `json:"groups,omitempty"`
	// Sensors counts the groups of which the gain uses a state. It is set only under a budget or with groups.
	Sensors int `json:"sensors,omitempty"`
	// Slots is how many of them a budget reads at each step, at Probabilities.
	Slots *int `json:"slots,omitempty"`
	// Time says whether the plant was given as discrete, or was sampled. It is empty in runs from before it was
	// recorded.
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

// OperatingPoint is an amount of sensing, with what a design's gain costs there.
type OperatingPoint struct {
	// P is the probability of each state that the gain uses. In an adaptive design it is the mean over all states.
	P float64 `json:"p"`
	// Scale is set in an adaptive design. It multiplies the design's probabilities, each of which stops at 1.
	Scale float64 `json:"scale,omitempty"`
	// Sensors is how many are read in an average step, whatever their weights.
	Sensors float64 `json:"sensors"`
	// CostRatio is the cost over that of LQR with every state read.
	CostRatio float64 `json:"cost_ratio"`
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
