package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

// receive passes on results until the session ends. A message is acknowledged,
// and so removed from the broker, once it has been taken: should the coordinator die, its batch is computed again.
func (d *Dispatcher) receive(ctx context.Context, messages jetstream.MessagesContext) error {
	for {
		message, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		d.received.Add(1)
		label, err := readEnvelope(message.Headers().Get(resultHeader))
		if err != nil {
			d.conn.log.Warn("rejected a result", "error", err)
		} else if label.Kind == kindNoModel {
			return errors.New("the broker no longer has the model")
		} else if outcome, whole := d.assemble(label, message.Data()); whole {
			select {
			case d.outcomes <- outcome:
			case <-ctx.Done():
				// Nobody took it, so it is owed again in the next session.
				d.Submit(outcome.task)
				return nil
			}
		}
		_ = message.Ack() // If this is lost the message comes again, and is dropped as a repeat.
	}
}

func readEnvelope(header string) (e envelope, err error) {
	switch err := json.Unmarshal([]byte(header), &e); {
	case err != nil:
		return e, fmt.Errorf("its header is malformed: %w", err)
	case e.Version != Version:
		return e, fmt.Errorf("it has protocol version %d, and this coordinator speaks %d; run the same release on both", e.Version, Version)
	case e.Piece < 0 || e.Piece >= e.Pieces || e.Pieces > 1<<20 || !slices.Contains([]kind{kindResult, kindFailure, kindNoModel}, e.Kind):
		return e, errors.New("its header is malformed")
	}
	return e, nil
}

// assemble keeps a piece, and returns the outcome when it is the last one missing from a task that is still owed.
func (d *Dispatcher) assemble(label envelope, body []byte) (Outcome, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	task, owed := d.owed[label.Task]
	if !owed {
		return Outcome{}, false
	}
	if label.Pieces > 1 {
		if d.pieces[task.ID] == nil {
			d.pieces[task.ID] = map[string][][]byte{}
		}
		pieces := d.pieces[task.ID][label.Delivery]
		if len(pieces) != label.Pieces {
			pieces = make([][]byte, label.Pieces)
			d.pieces[task.ID][label.Delivery] = pieces
		}
		pieces[label.Piece] = body
		if slices.ContainsFunc(pieces, func(p []byte) bool { return p == nil }) {
			return Outcome{}, false
		}
		body = slices.Concat(pieces...)
	}
	delete(d.owed, task.ID)
	delete(d.pieces, task.ID)
	if label.Kind == kindFailure {
		return Outcome{ID: task.ID, Failure: fmt.Sprintf("%.500q", body), Remedy: label.Remedy, task: task}, true
	}
	return Outcome{ID: task.ID, Payload: body, task: task}, true
}
