package sweep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// In a study, a worker does for a case all that comes before its rollouts. It is sent an order, and answers with a solution.
// Both are in gob, which takes a pointer to zero for nil. So the manifest, which has such pointers, travels as JSON.
// A change to either is a change to the queue's messages.

func init() { gob.Register(new(linalg.Matrix)) }

// order is a job as recall leaves it.
type order struct {
	Manifest []byte
	// System is nil before the design. It lacks an A that has a recipe.
	System *system.System
	// Plant lacks its A if it is built in.
	Plant         *plant.Plant
	Design        design.Options
	X0, Points    []float64
	DefaultPoints bool
	// Analysis is what is known of it, or nil.
	Analysis []byte
}

// solution is that job planned, built and analysed, or else why it cannot be.
type solution struct {
	Refusal         string
	Manifest        []byte
	System          *system.System
	Model, Analysis []byte
}

func encode[T order | solution](message *T) ([]byte, error) {
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(message)
	return encoded.Bytes(), err
}

func decode[T order | solution](data []byte) (*T, error) {
	message := new(T)
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(message); err != nil {
		return nil, fmt.Errorf("decoding a case: %w; run the same release on the coordinator and the workers", err)
	}
	return message, nil
}

// portable puts matrices in the one type that travels.
func portable(matrices ...*mat.Matrix) {
	for _, m := range matrices {
		if *m != nil {
			*m = linalg.From(*m)
		}
	}
}

func (j *job) order() ([]byte, error) {
	options, p := j.request.options, *j.request.options.Plant
	o := &order{System: j.system, Plant: &p, Design: options.Design, X0: options.X0, Points: options.Points, DefaultPoints: options.DefaultPoints}
	portable(&p.A, &p.B, &p.C, &o.Design.Gain, &o.Design.Q, &o.Design.R, &o.Design.Noise.Through)
	if j.out.Previous != nil {
		o.Analysis = j.out.KeptAnalysis()
	}
	if len(decodeAnalysis(o.Analysis).points) == 0 {
		o.Analysis = partialAnalysis(storedFigures(j.out.Previous)).encode()
	}
	var err error
	if o.Manifest, err = json.Marshal(j.manifest); err != nil {
		return nil, err
	}
	return encode(o)
}

// solve is a worker's answer to an order.
func solve(ctx context.Context, input []byte) ([]byte, error) {
	o, err := decode[order](input)
	if err != nil {
		return nil, err
	}
	s, err := o.fill(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, ErrInput) && !errors.Is(err, await.ErrPanic):
		s = &solution{Refusal: advice.OnError(err)}
	case err != nil:
		return nil, err
	}
	return encode(s)
}

func (o *order) fill(ctx context.Context) (s *solution, err error) {
	j := &job{system: o.System, running: Running{}.withDefaults()}
	if err := json.Unmarshal(o.Manifest, &j.manifest); err != nil {
		return nil, err
	}
	j.request = &request{
		settings: j.manifest.Settings, points: o.Points, defaultPoints: o.DefaultPoints, weights: o.Design.Weights,
		options: &Options{Plant: o.Plant, Design: o.Design, X0: o.X0},
	}
	if err := j.completePlant(); err != nil {
		return nil, err
	}
	if err := j.plan(ctx); err != nil {
		return nil, err
	}
	if err := j.build(ctx); err != nil {
		return nil, err
	}
	exact := decodeAnalysis(o.Analysis)
	if !exact.whole || len(exact.points) != len(j.manifest.Points) {
		if exact, err = j.analyse(ctx, exact.byPoint(), func(float64) {}); err != nil {
			return nil, err
		}
	}
	if j.manifest.Recipe != nil {
		j.system.A = nil
	}
	s = &solution{System: j.system, Analysis: exact.encode()}
	if s.Model, err = j.model.MarshalBinary(); err != nil {
		return nil, err
	}
	s.Manifest, err = json.Marshal(j.manifest)
	return s, err
}

// adopt takes a solution in place of planning, building and analysing.
func (j *job) adopt(s *solution) (*analysis, error) {
	j.manifest, j.system, j.model = store.Manifest{}, s.System, new(mc.Model)
	exact := decodeAnalysis(s.Analysis)
	if err := cmp.Or(json.Unmarshal(s.Manifest, &j.manifest), j.model.UnmarshalBinary(s.Model)); err != nil {
		return nil, fmt.Errorf("reading a worker's design: %w", err)
	}
	if s.System == nil || !exact.whole || len(exact.points) != len(j.manifest.Points) {
		return nil, errors.New("reading a worker's design: it is incomplete")
	}
	return exact, nil
}
