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
		} else if err := d.take(label, message.Data()); err != nil {
			return err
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
	case e.Piece < 0 || e.Piece >= e.Pieces || e.Pieces > 1<<20 || !slices.Contains([]kind{kindResult, kindFailure, kindNoBlob}, e.Kind):
		return e, errors.New("its header is malformed")
	}
	return e, nil
}

// take keeps a piece of the answer to a task that is still owed, and gives its line the outcome once that is whole.
func (d *Dispatcher) take(label envelope, body []byte) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	owed := d.owed[label.Task]
	if owed == nil {
		return nil
	}
	if label.Kind == kindNoBlob {
		return errors.New("the broker no longer has the model")
	}
	body, whole := owed.assemble(label, body)
	switch {
	case !whole:
	case label.Kind == kindFailure:
		owed.settle(Outcome{Failure: fmt.Sprintf("%.500q", body), Remedy: label.Remedy})
	default:
		owed.settle(Outcome{Payload: body})
	}
	return nil
}

func (owed *debt) assemble(label envelope, piece []byte) (body []byte, whole bool) {
	if label.Pieces == 1 {
		return piece, true
	}
	if owed.pieces == nil {
		owed.pieces = map[string][][]byte{}
	}
	pieces := owed.pieces[label.Delivery]
	if len(pieces) != label.Pieces {
		pieces = make([][]byte, label.Pieces)
		owed.pieces[label.Delivery] = pieces
	}
	pieces[label.Piece] = piece
	if slices.ContainsFunc(pieces, func(p []byte) bool { return p == nil }) {
		return nil, false
	}
	return slices.Concat(pieces...), true
}

// settle needs Dispatcher.mu.
func (owed *debt) settle(outcome Outcome) {
	line := owed.line
	outcome.ID = owed.task.ID
	delete(line.dispatcher.owed, owed.task.Ticket)
	delete(line.tickets, outcome.ID)
	line.ready = append(line.ready, outcome)
	line.readyBytes += len(outcome.Payload)
	line.answered.raise()
}
