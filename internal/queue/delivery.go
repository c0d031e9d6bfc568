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

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// ErrTransient marks trouble with the broker, which is no fault of the task's.
var ErrTransient = errors.New("the broker is not serving this task")

// Delivery is a task in a worker's hands. It stays there, however long it
// takes, while the process runs; a few seconds of silence pass it to another.
type Delivery struct {
	Task Task

	feed     *Feed
	session  *remoteSession
	reply    string // takes the acknowledgements
	vanished int    // workers that took it before, and fell silent
	began    time.Time
	ctx      context.Context
	cancel   context.CancelFunc
	trouble  error // the last error from the broker

	lastHeartbeat time.Time // Feed.mu guards it
}

// These are JetStream's acknowledgements.
const (
	ackDone       = "+ACK"
	ackInProgress = "+WPI"
	ackRedeliver  = "-NAK"
	ackTerminate  = "+TERM"
)

// acknowledge does not wait. If the message is lost the task runs again, and the repeat is dropped.
func (d *Delivery) acknowledge(ack string) { _ = d.feed.conn.nc.Publish(d.reply, []byte(ack)) }

// Context ends when the worker stops or the session closes.
func (d *Delivery) Context() context.Context { return d.ctx }

// Poisoned returns an error if this task seems to kill whoever takes it.
func (d *Delivery) Poisoned() error {
	if d.vanished >= mostDeliveries {
		err := fmt.Errorf("%d workers took this batch and none finished it; if they run out of memory, give them more", d.vanished)
		return remedy.With(err, remedy.SmallerBatch)
	}
	return nil
}

// Blob downloads the task's blob and checks its hash.
func (d *Delivery) Blob() ([]byte, error) {
	blob, err := d.feed.conn.download(d.ctx, d.session.name, d.Task)
	switch {
	case errors.Is(err, ErrNoBlob):
		return nil, err
	case err != nil:
		return nil, d.transient("fetching the model", err)
	case refOf(blob) != d.Task.Blob:
		return nil, errors.New("the model on the broker does not match its hash")
	}
	return blob, nil
}

// Drop takes off the queue a task whose blob is gone. As a rule its workload has been closed; if the task is still
// pending, the coordinator answers with a new session.
func (d *Delivery) Drop() error { return d.answer(envelope{Kind: kindNoBlob}, nil) }

// Complete stores the result on the broker, and only then takes the task off the queue. It waits if the broker is full.
// On an error the delivery has not ended.
func (d *Delivery) Complete(payload []byte) error {
	return d.answer(envelope{Kind: kindResult}, payload)
}

// Fail sends the coordinator the error, and takes the task off the queue. The coordinator decides whether to try again.
func (d *Delivery) Fail(cause error) error {
	return d.answer(envelope{Kind: kindFailure, Remedy: remedy.Of(cause)}, []byte(cause.Error()))
}

// HandBack offers the task to other workers at once. It goes by way of the coordinator,
// since the broker would count it among the deliveries to workers that vanished.
func (d *Delivery) HandBack() {
	const timeout = time.Second // A worker that is told to stop must do so soon.
	defer d.end()
	if d.session.ctx.Err() != nil {
		return
	}
	var body []byte
	if d.trouble != nil {
		body = fmt.Appendf(nil, "%.*s", leastPieceBytes, d.trouble)
	}
	message := resultPiece(d.session.name, envelope{Kind: kindHandBack, Task: d.Task.Ticket, Bytes: len(body)}, body)
	if d.feed.conn.store(context.WithoutCancel(d.ctx), timeout, message) == nil {
		d.acknowledge(ackDone)
	} else {
		d.acknowledge(ackRedeliver)
	}
}

func (d *Delivery) answer(header envelope, body []byte) error {
	if err := d.send(header, body); err != nil {
		if hasCode(err, jetstream.JSErrCodeStreamMessageExceedsMaximum) {
			return fmt.Errorf("the broker refused a result of %d bytes: %w", len(body), err)
		}
		return d.transient("sending the result", err)
	}
	d.end()
	d.acknowledge(ackDone)
	return nil
}

func (d *Delivery) transient(doing string, err error) error {
	d.trouble = fmt.Errorf("%w: %s: %w", ErrTransient, doing, err)
	return d.trouble
}

// send publishes the body in pieces, each under a copy of header with its offset. The coordinator takes each piece off
// the broker as it comes, so a result of any size gets through. The pieces shrink while the broker is full.
func (d *Delivery) send(header envelope, body []byte) error {
	const firstPause, longestPause = 40 * time.Millisecond, time.Second
	select {
	case d.feed.sending <- struct{}{}:
		defer func() { <-d.feed.sending }()
	case <-d.ctx.Done():
		return context.Cause(d.ctx)
	}
	conn := d.feed.conn
	size, pause := max(leastPieceBytes, min(conn.pieceBytes(), d.Task.PieceBytes)), firstPause
	header.Task, header.Delivery, header.Bytes = d.Task.Ticket, rand.Text(), len(body)
	for {
		end := min(len(body), header.Offset+size)
		switch err := conn.store(d.ctx, transferTimeout, resultPiece(d.session.name, header, body[header.Offset:end])); {
		case isFull(err) && d.feed.hearsFrom(d.session): // A dead coordinator never frees storage.
			if pause > retryPause { // It is more than a burst of results.
				conn.warn(fullWarning, err)
				size = max(leastPieceBytes, (end-header.Offset)/2)
			}
			await.Sleep(d.ctx, pause)
			pause = min(longestPause, 2*pause)
		case err != nil || end == len(body):
			return err
		default:
			header.Offset, pause = end, firstPause
		}
	}
}

func resultPiece(session string, header envelope, piece []byte) *nats.Msg {
	header.Version = Version
	encoded, _ := json.Marshal(header)
	return &nats.Msg{Subject: resultSubject(session), Header: nats.Header{resultHeader: {string(encoded)}}, Data: piece}
}

func (d *Delivery) end() {
	d.cancel()
	d.feed.mu.Lock()
	defer d.feed.mu.Unlock()
	delete(d.feed.held, d)
	d.session.running--
	d.session.served += time.Since(d.began)
}
