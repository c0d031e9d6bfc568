package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// scaled is Matrix·2^log, since powers of D span more than a float does.
type scaled struct {
	*linalg.Matrix
	log float64
}

func (s scaled) normalised() scaled {
	const nothing = 1e-300
	top := linalg.MaxAbs(s.Data)
	if top < nothing {
		clear(s.Data)
		return scaled{s.Matrix, math.Inf(-1)}
	}
	_, exponent := math.Frexp(top)
	linalg.Scale(s.Data, math.Ldexp(1, -exponent))
	return scaled{s.Flush(), s.log + float64(exponent)}
}

// plus returns s + t, and may overwrite s.
func (s scaled) plus(t scaled) scaled {
	top := max(s.log, t.log)
	if math.IsInf(t.log, -1) {
		return s
	}
	linalg.Scale(s.Data, math.Exp2(s.log-top))
	s.Add(t.Scaled(math.Exp2(t.log - top)))
	return scaled{s.Matrix, top}.normalised()
}

// variances returns the diagonal of s·sᵀ.
func (s scaled) variances() scaled {
	return scaled{linalg.Wrap(s.Rows, 1, linalg.RowDots(s.Matrix, s.Matrix)), 2 * s.log}
}
