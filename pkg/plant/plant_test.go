package plant_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

func TestGridHasThePrintedStructure(t *testing.T) {
	const nodes = 12
	a := kit.Must(plant.Grid(nodes, 3, 1.2)).A
	kit.Near(t, "radius", kit.Radius(a), 1.2, 1e-12)
	scale := a.At(0, 0)
	for i := range nodes {
		kit.Near(t, "period", a.At(2*i, 2*i+1)/scale, 0.2, 1e-12)
		coupling := 0.0
		for j := range nodes {
			coupling += a.At(2*i+1, 2*j)
			kit.Near(t, "damping", a.At(2*i+1, 2*j+1), a.At(2*i+1, 1), 0)
		}
		if math.Abs(coupling) > 1e-14 {
			t.Errorf("node %d feels a force of %v when all angles are equal", i, coupling)
		}
	}
	// The inertias cancel around a cycle only if the couplings are symmetric.
	kit.Near(t, "cycle", a.At(1, 2)*a.At(3, 4)*a.At(5, 0), a.At(1, 4)*a.At(5, 2)*a.At(3, 0), 1e-12)
	if !mat.Equal(a, kit.Must(plant.Grid(nodes, 3, 1.2)).A) || mat.Equal(a, kit.Must(plant.Grid(nodes, 4, 1.2)).A) {
		t.Error("the seed does not decide the draw")
	}
}

func TestChainIsThePapers(t *testing.T) {
	p := kit.Must(plant.Chain(2))
	a := mat.NewDense(4, 4, []float64{1, 0.89, 0.089, 0, 0.89, 1, 0, 0.089, 0.089, 0, 1, 0.89, 0, 0.089, 0.89, 1})
	if !mat.Equal(p.A, a) || !mat.Equal(p.B, mat.NewDense(4, 2, []float64{3.56, 0, 1.78, 0, 0, 3.56, 0, 1.78})) {
		t.Errorf("A = %v, B = %v", mat.Formatted(p.A), mat.Formatted(p.B))
	}
}

func TestDiscretiseHoldsTheInput(t *testing.T) {
	double := &plant.Plant{A: mat.NewDense(2, 2, []float64{0, 1, 0, 0}), B: mat.NewDense(2, 1, []float64{0, 1})}
	held := kit.Must(double.Discretise(0.1))
	if !mat.EqualApprox(held.A, mat.NewDense(2, 2, []float64{1, 0.1, 0, 1}), 1e-15) || !mat.EqualApprox(held.B, mat.NewDense(2, 1, []float64{0.005, 0.1}), 1e-15) {
		t.Errorf("A = %v, B = %v", mat.Formatted(held.A), mat.Formatted(held.B))
	}
	stiff := &plant.Plant{A: mat.NewDense(1, 1, []float64{-3e4}), B: mat.NewDense(1, 1, []float64{6e9})}
	kit.Near(t, "stiff B", kit.Must(stiff.Discretise(0.01)).B.At(0, 0), 2e5, 1e-9)
	if _, err := plant.Converter().Discretise(1e4); err == nil || !strings.Contains(err.Error(), "shorter") {
		t.Errorf("an overflow gave %v", err)
	}
}

func TestLoadTurnsVectorsAndNamesBothShapes(t *testing.T) {
	file := func(name, text string) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	a := file("pump.csv", "1.5 0.5\n0 2\n")
	p := kit.Must(plant.Load(plant.Files{A: a, B: file("b.txt", "3 4\n"), C: file("c.txt", "5\n6\n")}))
	if p.Name != "pump" || p.B.At(1, 0) != 4 || p.C.At(0, 1) != 6 {
		t.Errorf("got %+v", p)
	}
	if _, err := plant.Load(plant.Files{A: a, B: file("b.txt", "3\n4\n5\n")}); err == nil || !strings.Contains(err.Error(), "A is 2×2 but B is 3×1") {
		t.Errorf("got %v", err)
	}
}
