package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// receive passes on results until the session ends. A message is acknowledged,
// and so removed from the broker, once it has been taken: should the coordinator die, its batch is computed again.
func (d *Dispatcher) receive(ctx context.Context, s *session) error {
	const usualBatch, batchBytes = 512, 8 << 20
	batch := min(usualBatch, cmp.Or(s.results.CachedInfo().Config.MaxRequestBatch, usualBatch))
	messages, err := s.results.Messages(jetstream.PullMaxMessagesWithBytesLimit(batch, batchBytes), jetstream.PullExpiry(10*time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for {
		message, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		d.received.Add(1)
		header, err := readEnvelope(message.Headers().Get(resultHeader))
		if err != nil {
			d.conn.log.Warn("rejected a result", "error", err)
		} else if err := d.take(header, message.Data()); err != nil {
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
	case e.Offset < 0 || e.Offset > e.Bytes || !slices.Contains(kinds, e.Kind):
		return e, errors.New("its header is malformed")
	}
	return e, nil
}

// take acts on one piece of the answer to a task, if that task is still pending.
func (d *Dispatcher) take(header envelope, piece []byte) error {
	const handBacksPerWarning = 10
	d.mu.Lock()
	defer d.mu.Unlock()
	pending := d.pending[header.Task]
	if pending == nil {
		return nil
	}
	body, whole := pending.assemble(header, piece)
	if !whole {
		return nil
	}
	switch header.Kind {
	case kindResult:
		pending.finish(Outcome{Payload: body})
	case kindFailure:
		pending.finish(Outcome{Failure: quote(body), Remedy: header.Remedy})
	case kindNoBlob:
		return errors.New("the broker no longer has the model")
	case kindHandBack:
		if pending.sent {
			pending.requeue()
		}
		pending.handBacks++
		if len(body) > 0 && pending.handBacks >= handBacksPerWarning {
			d.conn.warn("workers keep handing a batch back", errors.New(quote(body)))
		}
	}
	return nil
}

// quote shortens a worker's text, and escapes its newlines.
func quote(text []byte) string { return fmt.Sprintf("%.500q", text) }
