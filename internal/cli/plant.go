package cli

import (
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
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func designFlags() []cli.Flag {
	const plant, design = "1. Plant", "2. Design"
	return []cli.Flag{
		text(plant, "plant", "grid", "grid, converter, chain, or a .mat, .npz or .json `FILE` that holds A and B"),
		text(plant, "n", "1000; chain 20", "`NODES` of the grid or chain, two states each; design takes a list"),
		text(plant, "plant-seed", "1", "`SEED` of the grid's random parameters"),
		text(plant, "radius", "1.33", "the grid's open-loop spectral `RADIUS`"),
		text(plant, "A", "", "state matrix: delimited text, .npy, .mtx, or `FILE`:NAME in a .mat or .npz"),
		text(plant, "B", "", "input matrix `FILE`"),
		text(plant, "C", "", "output matrix `FILE`, for --observer"),
		text(plant, "dt", "", "the plant is continuous: discretise it by zero-order hold at this `PERIOD`"),
		text(design, "method", "auto", "`METHOD`: projection, lmi, optimal; auto is lmi where the paper's assumptions hold, else optimal"),
		text(design, "gain", "", "analyse the K in this `FILE` (u = +Kx) in place of designing one"),
		text(design, "rate", "1", "the mean square must fall faster than `RATE` to the power k"),
		toggle(design, "adaptive", "give each state its own probability"),
		text(design, "weights", "all 1", "`FILE` of sensing costs, one for each state, for --adaptive"),
		toggle(design, "observer", "sample a Luenberger estimate of x, made from z = Cx"),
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
	} else if _, err := os.Stat(s.Plant); s.Plant != "" && err != nil && filepath.Ext(s.Plant) == "" {
		v.fail("there is no plant %q; use grid, converter, chain, or a .mat, .npz or .json file", s.Plant)
	}
	if v.IsSet("n") {
		sizes = v.integers("n", 1, 100_000_000)
	}
	s.DT, s.Rate = v.positive("dt", 0, 1e50), v.positive("rate", 1, 1)
	s.Method = v.choice("method", "auto", "lmi", "projection", "optimal")
	s.Adaptive, s.Observer = v.Bool("adaptive"), v.Bool("observer")
	if !s.Adaptive {
		v.refuse("steers only an adaptive design; add --adaptive", "weights")
	}
	return s, sizes
}

func builtIn(name string) bool { return name == "grid" || name == "converter" || name == "chain" }

// problem builds the plant and reads the design's files, recording their hashes in s.
func (v *values) problem(s *store.Settings) (*plant.Plant, design.Options) {
	options := design.Options{Method: design.Method(s.Method), Rate: s.Rate, Adaptive: s.Adaptive, Observer: s.Observer}
	if v.err != nil {
		return nil, options
	}
	p, err := v.loadPlant(*s)
	if !v.check(err) {
		return nil, options
	}
	if !builtIn(s.Plant) {
		s.Plant, s.PlantSHA256 = p.Name, fingerprint(p.A, p.B, p.C)
	} else if p.C != nil {
		s.PlantSHA256 = fingerprint(p.C)
	}
	states, inputs := p.B.Dims()
	if k := v.matrix("gain", "K"); k != nil {
		if inputs == 1 {
			k = k.AsRow(states)
		}
		options.Gain, s.GainSHA256 = k, fingerprint(k)
	}
	options.Weights, s.WeightsSHA256 = v.vector("weights", states)
	if s.DT > 0 && v.err == nil {
		p, err = p.Discretise(s.DT)
		v.check(err)
	}
	return p, options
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
		return plant.Load(plant.Files{Bundle: s.Plant, A: v.word("A", ""), B: v.word("B", ""), C: v.word("C", ""), WantC: s.Observer})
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
func (v *values) vector(flag string, states int) ([]float64, string) {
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
