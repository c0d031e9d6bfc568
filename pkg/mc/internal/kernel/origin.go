package kernel

import (
	"bytes"
	"cmp"
	"compress/flate"
	"fmt"
	"io"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// origin is what a basis is built from, in the plant's own states. A model with a cut basis
// carries it compressed: it is seldom needed, and is copied many times on its way to a worker.
type origin struct {
	a, b  *linalg.Matrix
	start []float64
	noise *noise
}

func (o *origin) compress() ([]byte, error) {
	var w wire.Writer
	w.Grow(encodedMatrixBytes(o.a) + encodedMatrixBytes(o.b) + 2*wire.FloatBytes*len(o.start))
	w.Floats(o.start)
	w.Bool(o.noise != nil)
	if o.noise != nil {
		o.noise.write(&w)
	}
	o.b.Write(&w)
	o.a.Write(&w)

	var compressed bytes.Buffer
	stream, err := flate.NewWriter(&compressed, flate.BestSpeed)
	if err != nil {
		return nil, err
	}
	_, err = stream.Write(w.Seal())
	err = cmp.Or(err, stream.Close())
	return bytes.Clone(compressed.Bytes()), err // without the buffer's spare room
}

// expandOrigin decodes the origin of a model whose basis is cut, and checks that it fits the model.
func (m *Model) expandOrigin() (*origin, error) {
	data, err := io.ReadAll(flate.NewReader(bytes.NewReader(m.cut.origin)))
	r := wire.Open(data)
	o, n := &origin{start: r.Floats()}, m.States
	if r.Bool() {
		o.noise = readNoise(r)
	}
	o.b = linalg.Read(r)
	o.a = linalg.Read(r)
	r.Require(len(o.start) == n && linalg.Finite(o.start))
	r.Require(o.a.Rows == n && o.a.Cols == n && o.b.Rows == n && o.b.Cols == m.Inputs())
	r.Require((o.noise == nil) == (m.noise == nil) && (o.noise == nil || o.noise.fits(n, n, m.Inputs())))
	if err := cmp.Or(err, r.Close()); err != nil {
		return nil, fmt.Errorf("reading the model's plant, to lengthen its basis: %w", err)
	}
	return o, nil
}
