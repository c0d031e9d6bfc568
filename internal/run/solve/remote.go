package solve

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// Encode returns the plan as a worker needs it for the tasks of a stage.
func (p *Plan) Encode(stage Stage) ([]byte, error) {
	sent := p.Clone()
	switch {
	case stage == Analysis:
		sent.Plant, sent.Design = nil, design.Options{}
		if !system.LoopOf(&p.Manifest).Noisy { // Only the tail of a cost needs the model.
			sent.Model = nil
		}
	case p.System != nil && p.System.A != nil && p.Plant != nil: // One copy of A is enough.
		sent.Plant = new(*p.Plant)
		sent.Plant.A = nil
	}
	return encode(sent)
}

// Decode reads what Encode wrote.
func Decode(data []byte) (*Plan, error) {
	p, err := decode[Plan](data)
	if err != nil {
		return nil, err
	}
	if s := p.System; s != nil && s.A != nil {
		if p.Plant != nil {
			p.Plant.A = s.A
		}
		s.A = p.sharing(s.A)
	}
	return p, p.initLocal()
}

// Answer is Solve on a worker, with its result encoded. Bad input is an answer too, since no other worker would do
// better.
func (p *Plan) Answer(ctx context.Context, task Task) ([]byte, error) {
	switch {
	case !slices.Contains(p.Lacks(task.Stage), task):
		return nil, fmt.Errorf("the plan has no task %v", task)
	case task.Stage != Everything && p.tasksThatFit() == 0: // The coordinator then takes the task itself.
		return encode(&Found{Refusal: "the worker may have too little memory for the plant's dense equations"})
	}
	found, err := p.Solve(ctx, task, func(string, float64) {})
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case remedy.IsBadInput(err) && !errors.Is(err, await.ErrPanic):
		found = &Found{Refusal: advice.OnError(err)}
	case err != nil:
		return nil, err
	}
	return encode(found)
}

// DecodeFound reads what Answer returned. A refusal becomes an error that is the input's fault.
func DecodeFound(data []byte) (*Found, error) {
	found, err := decode[Found](data)
	if err == nil && found.Refusal != "" {
		err = remedy.BadInput(errors.New(found.Refusal))
	}
	return found, err
}
