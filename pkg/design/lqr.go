package design

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// A Riccati equation has this allowance, and a hard one takes so many n×n products. That admits 2,150 states.
const riccatiLimit, riccatiProducts = 4e12, 400

func (pr *problem) riccatiMeter() *effort.Meter {
	return pr.work.AtLeastStandard().Meter("the Riccati equation", riccatiLimit)
}

func (pr *problem) affordLQR(dimension int) error {
	return pr.riccatiMeter().AffordDense(dimension, riccatiProducts)
}

// lqr returns the LQR gain for q and r, which are in the plant's own units. It solves in balanced units.
func (pr *problem) lqr(q, r mat.Matrix) (candidate, error) {
	c := candidate{method: LQR}
	if err := pr.affordLQR(pr.a.Rows); err != nil {
		return c, orGain(fmt.Errorf("the lqr method cannot take %d states: %w", pr.a.Rows, err))
	}
	f, meter := newFrame(pr.a, pr.b).refined(pr.work, pr.open.Value), pr.riccatiMeter()
	lq := regulator{exact.OwnSpace(f.a, f.b), weighing(q, f.states), weighing(r, f.inputs.Diagonal())}
	k, costToGo := lq.double(meter)
	if err := pr.blocked(f, f.a.MulTransVec, costToGo.MulVec(linalg.Generic(f.a.Rows)), exactlyOutOfReach); err != nil {
		return c, err
	}
	converged := false
	if k != nil {
		k, converged = lq.polish(meter, k)
	}
	if k == nil {
		// Doubling needs Q to see every unstable mode, and weights of like sizes. Newton's steps need only a start.
		start, _, err := pr.stabilise(f)
		if err != nil {
			return c, err
		}
		k, converged = lq.polish(meter, start)
	}
	if err := meter.Err(); err != nil {
		return c, fmt.Errorf("solving the Riccati equation: %w", err)
	}
	if k == nil {
		cure := remedy.ChangeWeighing
		if pr.rate < 1 {
			cure = remedy.RaiseQ
		}
		return c, remedy.With(errors.New("the gain of least cost does not stabilise the plant: "+
			"Q gives too little weight, beside R, to a mode that neither grows nor decays"), cure)
	}
	if !converged {
		pr.note(notice.Imprecise, "the Riccati equation is too ill-conditioned to solve precisely; "+
			"the figures are those of the gain as found")
	}
	c.k, c.converged = f.gain(k), &converged
	return c, nil
}

// weighing returns the dense Q or R in new units, with nil as the identity.
func weighing(given mat.Matrix, units []float64) *linalg.Matrix {
	m := linalg.Identity(len(units))
	if weights := exact.Weighing(given); weights != nil {
		m = weights.Dense()
	}
	return m.ScaledBoth(units, units)
}

// stabilise returns some stabilising gain of the frame, and the first space that is deep enough to hold its loop.
func (pr *problem) stabilise(f *frame) (*linalg.Matrix, *exact.Space, error) {
	meter := pr.riccatiMeter()
	for space := exact.NewSpace(f.a, f.b); ; space = space.Deeper() {
		if err := meter.AffordDense(space.Dimension(), riccatiProducts); err != nil {
			return nil, nil, err
		}
		k, costToGo := plainRegulator(space, 1).double(meter)
		dearest := space.Lift(linalg.Wrap(1, costToGo.Rows, costToGo.MulVec(linalg.Generic(costToGo.Rows)))).Data
		reach := exactlyOutOfReach
		if k == nil {
			reach = nearlyOutOfReach
		}
		if err := pr.blocked(f, f.a.MulTransVec, dearest, reach); err != nil {
			return nil, nil, err
		}
		if k != nil && holds(meter, space, k) {
			return k, space, pr.blockedOutside(f, space, k)
		}
		if space.V == nil {
			return nil, nil, cmp.Or(meter.Err(), pr.notStabilised())
		}
	}
}

// holds reports whether the loop under k is stable and stays in the space.
func holds(meter *effort.Meter, space *exact.Space, k *linalg.Matrix) bool {
	if space.V == nil {
		return true
	}
	channel, stable := space.Close(meter, k, 1, stableDepth)
	return stable && !space.Leaks(channel.Stein.Solve(linalg.Mul(space.B, space.B.Transposed())), 1)
}

// observer designs the steady Kalman gain for unit noises, which is the LQR gain of (Aᵀ, Cᵀ).
func (pr *problem) observer(d *Design, c *linalg.Matrix) error {
	dual := &problem{work: pr.work, a: pr.a.Transposed(), b: c.Transposed().Scaled(1 / pr.unscale(1)), rate: pr.rate, open: pr.open}
	k, err := dual.observerGain()
	pr.notices = append(pr.notices, dual.notices...)
	if mode, hidden := errors.AsType[unreachable](err); hidden {
		return mode.unseen()
	}
	if err != nil {
		return fmt.Errorf("designing the observer, on the dual plant (Aᵀ, Cᵀ): %w", err)
	}
	radius := exact.NewLoop(pr.work, dual.a, dual.b, k).Radius()
	if radius.Reaches(1 - margin) {
		return fmt.Errorf("designing the observer: %w", illConditioned())
	}
	if radius.Estimated {
		pr.noteEstimate("A−GC")
	}
	d.ObserverGain, d.RhoObserver = k.Transposed().Scaled(-1).Gonum(), new(pr.unscale(radius.Value))
	return nil
}

func (pr *problem) observerGain() (*linalg.Matrix, error) {
	if pr.affordLQR(pr.a.Rows) == nil {
		c, err := pr.lqr(nil, nil)
		return c.k, err
	}
	f := newFrame(pr.a, pr.b)
	k, _, err := pr.stabilise(f)
	if err != nil {
		return nil, err
	}
	pr.note(notice.NarrowSearch, "the Kalman gain is too costly at this size, "+
		"so the observer's gain is one that corrects only what the outputs soon show")
	return f.gain(k), nil
}
