package mc

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

func (d *deflation) write(w *wire.Writer) {
	d.basis.Write(w)
	d.dynamics.Write(w)
	wire.PutInts(w, d.reach)
	w.Int(d.leading)
	w.Int(d.usable)
}

func (m *Model) readDeflation(r *wire.Reader) {
	m.route = Deflated
	m.deflation = &deflation{basis: linalg.Read(r), dynamics: linalg.Read(r), reach: wire.Ints[int](r), leading: r.Int(), usable: r.Int()}
}

func (m *Model) requireConsistentRoute(r *wire.Reader) {
	r.Require(m.route == "" || m.kernel == Direct)
	d := m.deflation
	if d == nil {
		return
	}
	length := d.basis.Cols
	r.Require(m.route == Deflated && !d.basis.IsSparse() && !d.dynamics.IsSparse() && d.basis.Rows == m.states)
	r.Require(within([]int{d.leading, d.usable, m.depth}, 1, length))
	r.Require(d.dynamics.Rows == length && d.dynamics.Cols == m.inputs()+d.leading+length)
	r.Require(len(d.reach) == length+1 && within(d.reach, d.leading, length))
}
