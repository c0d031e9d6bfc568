package plant

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/format/matpower"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Machines holds the dynamic data that a MATPOWER case lacks, taken to be the same for every machine.
type Machines struct {
	// Hz is the network's frequency f.
	Hz float64
	// Inertia is H, in seconds.
	Inertia float64
	// Damping is d, per second. It may be 0.
	Damping float64
}

// DefaultMachines returns typical values for a European network.
func DefaultMachines() Machines { return Machines{Hz: 50, Inertia: 4, Damping: 0.2} }

// transientReactance is x′, per unit of a machine's own rating.
const transientReactance = 0.3

// swing builds the classical model of a case's machines on its DC network:
// θ̇ᵢ = ωᵢ and ω̇ᵢ = (πf/H)·(uᵢ − (Yᵣθ)ᵢ/Sᵢ) − d·ωᵢ.
func swing(c *matpower.Case, constants Machines) (*Plant, error) {
	if !(constants.Hz > 0 && constants.Inertia > 0 && constants.Damping >= 0) {
		const format = "the machines have %+v, but the frequency and the inertia must be positive, " +
			"and the damping at least 0"
		return nil, fmt.Errorf(format, constants)
	}
	network, err := c.Network()
	if err != nil {
		return nil, err
	}
	count := len(network.Machines)
	const bytesPerPair = 8 * (1 + 4 + 2) // of machines: the entries of Yᵣ, A and B
	bytes := bytesPerPair * float64(count) * float64(count)
	if err := machine.Fit(bytes, fmt.Sprintf("a network of %d machines", count), "use a smaller case"); err != nil {
		return nil, err
	}
	reduced, err := network.Reduce(transientReactance)
	if err != nil {
		return nil, err
	}
	assumed := notice.New(notice.CaseAssumptions,
		"a MATPOWER case holds no dynamic data, so every machine is assumed to have f = %g Hz, inertia H = %g s, "+
			"damping d = %g/s and x' = %g",
		constants.Hz, constants.Inertia, constants.Damping, transientReactance)
	details := &Details{Machines: &constants, Notices: append([]notice.Notice{assumed}, network.Notices...)}
	acceleration := math.Pi * constants.Hz / constants.Inertia
	a, b := linalg.New(2*count, 2*count), linalg.New(2*count, count)
	for i, m := range network.Machines {
		angle, speed := 2*i, 2*i+1
		a.Row(angle)[speed] = 1
		a.Row(speed)[speed] = -constants.Damping
		for j, y := range reduced.Row(i) {
			a.Row(speed)[2*j] = -acceleration * y / m.Rating
		}
		b.Row(speed)[i] = acceleration
		details.StateNames = append(details.StateNames, fmt.Sprint("theta_", m.Bus), fmt.Sprint("omega_", m.Bus))
		details.InputNames = append(details.InputNames, fmt.Sprint("power_", m.Bus))
	}
	return &Plant{A: a.Compact(), B: b.Compact(), Time: Continuous, Details: details}, nil
}
