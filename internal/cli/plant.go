package cli

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func plantFlags() []cli.Flag {
	const plant = "1. Plant"
	return []cli.Flag{
		text(plant, "plant", "grid", "grid, converter, chain, a MATPOWER case, or a `FILE` that holds A and B"),
		text(plant, "n", "1000; chain 20", "`NODES` of the grid or chain, two states each; design takes a list"),
		text(plant, "plant-seed", "1", "`SEED` of the grid's random parameters"),
		text(plant, "radius", "1.33", "the grid's open-loop spectral `RADIUS`"),
		text(plant, "A", "", "state matrix: delimited text, .npy, .mtx, or `FILE`:NAME in a .mat or .npz"),
		text(plant, "B", "", "input matrix `FILE`"),
		text(plant, "C", "", "output matrix `FILE`, for --observer"),
		text(plant, "dt", "none; 0.02 for a case", "the plant is continuous: discretise it by zero-order hold at this `PERIOD`"),
		text(plant, "hz", "50", "a MATPOWER case's `FREQUENCY`"),
		text(plant, "inertia", "4", "the inertia constant H of a case's machines, in `SECONDS`"),
		text(plant, "damping", "0.2", "the `DAMPING` of a case's machines, per second"),
	}
}

// plantSettings reads the plant and design flags, without opening a file. It returns the sizes to build.
func (v *values) plantSettings() (s store.Settings, sizes []int) {
	s.Plant, sizes = v.word("plant", "grid"), []int{0}
	if v.IsSet("A") && !v.IsSet("plant") {
		s.Plant = ""
	}
	switch s.Plant {
	case "grid":
		s.PlantSeed, s.Radius, sizes[0] = v.seed("plant-seed"), v.positive("radius", 1.33, 1e6), 1000
	case "chain":
		sizes[0] = 20
	default:
		v.refuse("applies only to the grid and the chain; leave it out", "n")
	}
	if s.Plant != "grid" {
		v.refuse("applies only to the grid; leave it out", "plant-seed", "radius")
	}
	if builtIn(s.Plant) {
		v.refuse("cannot change a built-in plant; pass both --A and --B, and no --plant", "A", "B")
		v.refuseMachines()
	} else if _, err := os.Stat(s.Plant); s.Plant != "" && err != nil && filepath.Ext(s.Plant) == "" {
		v.fail("there is no plant %q; use grid, converter, chain, or a .mat, .npz or .json file", s.Plant)
	}
	if v.IsSet("n") {
		sizes = v.integers("n", 1, 100_000_000)
	}
	s.DT = v.positive("dt", 0, 1e50)
	v.machines() // Only the file can say whether they apply, but a slip is reported now.
	v.methodSettings(&s)
	return s, sizes
}

// casePeriod is one cycle at 50 Hz, the usual reporting interval of a phasor measurement unit.
const casePeriod = 0.02

func (v *values) machines() *plant.Machines {
	const most = 1e6
	m := plant.DefaultMachines()
	m.Hz = v.positive("hz", m.Hz, most)
	m.Inertia = v.positive("inertia", m.Inertia, most)
	m.Damping = v.nonNegative("damping", m.Damping, most)
	return &m
}

func (v *values) refuseMachines() {
	v.refuse("applies only to a MATPOWER case; leave it out", "hz", "inertia", "damping")
}

// caseSettings records the constants of a MATPOWER case, and fills in its defaults.
func (v *values) caseSettings(s *store.Settings, p *plant.Plant) {
	if p.Details == nil || p.Details.Machines == nil {
		v.refuseMachines()
		return
	}
	m := p.Details.Machines
	s.Hz, s.Inertia, s.Damping = m.Hz, m.Inertia, m.Damping
	s.DT = cmp.Or(s.DT, casePeriod)
	if !v.IsSet("method") && !v.IsSet("gain") {
		s.Method = "lqr"
	}
}

func builtIn(name string) bool { return name == "grid" || name == "converter" || name == "chain" }

// buildPlant returns the discrete plant, and records its name and hash in s. It returns nil after an error.
func (v *values) buildPlant(s *store.Settings) *plant.Plant {
	if v.err != nil {
		return nil
	}
	p, err := v.loadPlant(*s)
	if !v.check(err) {
		return nil
	}
	if !builtIn(s.Plant) {
		s.Plant, s.PlantSHA256 = p.Name, fingerprint(p.A, p.B, p.C)
	} else if p.C != nil {
		s.PlantSHA256 = fingerprint(p.C)
	}
	v.caseSettings(s, p)
	if s.DT > 0 && v.err == nil {
		p, err = p.Discretise(s.DT)
		v.check(err)
	}
	return p
}

// gain reads --gain for p, and returns it with its hash. It returns nil if there is none.
func (v *values) gain(p *plant.Plant) (*linalg.Matrix, string) {
	k := v.matrix("gain", "K")
	if k == nil {
		return nil, ""
	}
	if states, inputs := p.B.Dims(); inputs == 1 {
		k = k.AsRow(states)
	}
	return k, fingerprint(k)
}

// square reads a matrix with a row and a column for each of size things, or its
// diagonal alone, and returns it with its hash. names, which may be nil, are theirs.
func (v *values) square(flag string, size int, _ []string) (*linalg.Matrix, string) {
	m := v.matrix(flag, flag)
	switch {
	case m == nil:
		return nil, ""
	case m.Rows == size && m.Cols == size:
	case min(m.Rows, m.Cols) == 1 && m.Rows*m.Cols == size:
		var diagonal []linalg.Entry
		for i, x := range m.Dense().Data {
			diagonal = append(diagonal, linalg.Entry{Row: int32(i), Col: int32(i), Value: x})
		}
		m = linalg.FromEntries(size, size, diagonal)
	default:
		v.fail("--%s is %d×%d; give a number, a diagonal of %d values, or a %[4]d×%[4]d matrix", flag, m.Rows, m.Cols, size)
		return nil, ""
	}
	return m, fingerprint(m)
}

func (v *values) loadPlant(s store.Settings) (p *plant.Plant, err error) {
	switch s.Plant {
	case "grid":
		p, err = plant.Grid(s.Nodes, s.PlantSeed, s.Radius)
	case "chain":
		p, err = plant.Chain(s.Nodes)
	case "converter":
		p = plant.Converter()
	default:
		return plant.Load(plant.Files{Bundle: s.Plant, A: v.word("A", ""), B: v.word("B", ""), C: v.word("C", ""), WantC: s.Observer, Machines: v.machines()})
	}
	if err != nil {
		return nil, err
	}
	if c := v.matrix("C", "C"); c != nil {
		states, _ := p.B.Dims()
		p.C = c.AsRow(states)
	}
	return p, nil
}

// matrix reads the file that a flag names, or returns nil.
func (v *values) matrix(flag, variable string) *linalg.Matrix {
	if path := v.word(flag, ""); path != "" {
		m, err := matfile.Read(path, variable)
		if err == nil {
			return m
		}
		v.fail("--%s: %w", flag, err)
	}
	return nil
}

// vector reads one value for each state, as a row or a column, and returns it with its hash.
func (v *values) vector(flag string, p *plant.Plant) ([]float64, string) {
	states, _ := p.B.Dims()
	m := v.matrix(flag, flag)
	if m == nil {
		return nil, ""
	}
	if min(m.Rows, m.Cols) != 1 || m.Rows*m.Cols != states {
		v.fail("--%s is %d×%d but A is %d×%d; give one row or one column of %d values", flag, m.Rows, m.Cols, states, states, states)
		return nil, ""
	}
	return m.Dense().Data, fingerprint(linalg.Wrap(states, 1, m.Dense().Data))
}

// fingerprint hashes shapes and non-zero entries, so that it does not depend on how a matrix was saved.
func fingerprint(matrices ...mat.Matrix) string {
	digest := sha256.New()
	for _, given := range matrices {
		if given == nil {
			continue
		}
		m := linalg.From(given)
		record := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(m.Rows)), uint64(m.Cols))
		for i := range m.Rows {
			last := -1
			m.DoRowNonZero(i, func(_, j int, x float64) {
				record, last = binary.LittleEndian.AppendUint64(binary.AppendUvarint(record, uint64(j-last)), math.Float64bits(x)), j
			})
			digest.Write(append(record, 0))
			record = record[:0]
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}
