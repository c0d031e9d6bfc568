package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// ErrTransient marks trouble with the broker, which is no fault of the task's.
var ErrTransient = errors.New("the broker is not serving this task")

// Delivery is a task in a worker's hands. It stays there, however long it
// takes, while the process runs; a few seconds of silence pass it to another.
type Delivery struct {
	Task Task

	feed    *Feed
	source  *source
	message jetstream.Msg
	began   time.Time
	ctx     context.Context
	cancel  context.CancelFunc
}

func (d *Delivery) start(ctx context.Context) {
	d.ctx, d.cancel = context.WithCancel(ctx)
	go func() {
		defer context.AfterFunc(d.source.ctx, d.cancel)()
		for await.Sleep(d.ctx, heartbeat) {
			_ = d.message.InProgress() // At worst the task runs twice.
		}
	}()
}

// Context ends when the worker stops or the session closes.
func (d *Delivery) Context() context.Context { return d.ctx }

// Poisoned returns an error if this task seems to kill whoever takes it.
func (d *Delivery) Poisoned() error {
	if metadata, err := d.message.Metadata(); err == nil && metadata.NumDelivered > mostDeliveries {
		err := fmt.Errorf("%d workers took this batch and none finished it; if they run out of memory, give them more", metadata.NumDelivered-1)
		return remedy.With(err, remedy.SmallerBatch)
	}
	return nil
}

// Blob downloads the task's blob and checks its hash.
func (d *Delivery) Blob() ([]byte, error) {
	blob, err := d.feed.conn.download(d.ctx, d.source.name, d.Task)
	switch {
	case errors.Is(err, ErrNoBlob):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w: fetching the model: %w", ErrTransient, err)
	case refOf(blob) != d.Task.Blob:
		return nil, errors.New("the model on the broker does not match its hash")
	}
	return blob, nil
}

// Drop takes off the queue a task whose blob is gone. As a rule its line has been closed;
// if the task is still owed, the coordinator answers with a new session.
func (d *Delivery) Drop() error { return d.answer(envelope{Kind: kindNoBlob}, nil) }

// Complete stores the result on the broker, and only then takes the task off the queue.
// On an error the delivery has not ended.
func (d *Delivery) Complete(payload []byte) error {
	return d.answer(envelope{Kind: kindResult}, payload)
}

// Fail sends the coordinator the error, and takes the task off the queue. The coordinator decides whether to try again.
func (d *Delivery) Fail(cause error) error {
	return d.answer(envelope{Kind: kindFailure, Remedy: remedy.Of(cause)}, []byte(cause.Error()))
}

// HandBack offers the task to other workers at once.
func (d *Delivery) HandBack() {
	d.end()
	_ = d.message.Nak() // If this is lost, silence does the same.
}

func (d *Delivery) answer(label envelope, body []byte) error {
	if err := d.send(label, body); err != nil {
		if _, refused := errors.AsType[*jetstream.APIError](err); refused {
			return fmt.Errorf("the broker refused a result of %d bytes: %w", len(body), err)
		}
		return fmt.Errorf("%w: sending the result: %w", ErrTransient, err)
	}
	d.end()
	_ = d.message.Ack() // If this is lost the task runs again, and the repeat is dropped.
	return nil
}

// send fills in the rest of the label, for each piece of the body.
func (d *Delivery) send(label envelope, body []byte) error {
	conn := d.feed.conn
	size := conn.pieceBytes()
	label.Version, label.Task, label.Delivery = Version, d.Task.Ticket, rand.Text()
	label.Pieces = max(1, (len(body)+size-1)/size)
	ctx, cancel := conn.transferContext(d.ctx)
	defer cancel()
	for ; label.Piece < label.Pieces; label.Piece++ {
		header, _ := json.Marshal(label)
		piece := &nats.Msg{
			Subject: resultSubject(d.source.name), Header: nats.Header{resultHeader: {string(header)}},
			Data: body[label.Piece*size : min(len(body), (label.Piece+1)*size)],
		}
		if _, err := conn.js.PublishMsg(ctx, piece); err != nil {
			return err
		}
	}
	return nil
}

func (d *Delivery) end() {
	d.cancel()
	d.feed.mu.Lock()
	defer d.feed.mu.Unlock()
	d.source.running--
	d.source.served += time.Since(d.began)
}
