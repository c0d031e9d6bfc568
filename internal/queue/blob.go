package queue

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/host/await"
)

// ErrNoBlob means that the broker does not have a task's blob.
var ErrNoBlob = errors.New("the broker does not have the task's model")

func refOf(blob []byte) BlobRef { return BlobRef{fmt.Sprintf("%x", sha256.Sum256(blob)), len(blob)} }

// storedBytes is the storage that a blob takes on the broker.
func (c *Conn) storedBytes(blob []byte) int64 {
	const messageBytes = 128 // for its subject, and the store's own record
	return int64(len(blob) + messageBytes*(1+len(blob)/c.pieceBytes()))
}

// upload stores the workload's blob, or as much of it as it can before the workload closes.
func (p *publisher) upload(ctx context.Context) error {
	// The stream may be full of results, which soon leave.
	const mostAttempts = 4
	conn := p.workload.dispatcher.conn
	for i, piece := range slices.Collect(slices.Chunk(p.workload.blob, conn.pieceBytes())) {
		message := &nats.Msg{Subject: pieceSubject(p.session.name, p.workload.number, i), Data: piece}
		err := conn.store(ctx, transferTimeout, message)
		for attempt := 1; isFull(err) && attempt < mostAttempts && await.Sleep(ctx, retryPause); attempt++ {
			err = conn.store(ctx, transferTimeout, message)
		}
		if err != nil {
			return fmt.Errorf("storing the model: %w", err)
		}
		if p.workload.isClosed() {
			break
		}
	}
	return nil
}

// store publishes a message, and waits for the stream to have it.
func (c *Conn) store(ctx context.Context, timeout time.Duration, message *nats.Msg) error {
	return c.request(ctx, timeout, func(ctx context.Context) error {
		_, err := c.js.PublishMsg(ctx, message, jetstream.WithRetryAttempts(0))
		return err
	})
}

// download asks for a blob piece by piece, which leaves nothing on the broker and can be given up at any time.
func (c *Conn) download(ctx context.Context, session string, t Task) ([]byte, error) {
	var pieces [][]byte
	for got := 0; got < t.Blob.Bytes; {
		subject := c.api + "DIRECT.GET." + streamName(session) + "." + pieceSubject(session, t.Workload, len(pieces))
		var reply *nats.Msg
		err := c.request(ctx, transferTimeout, func(ctx context.Context) (err error) {
			reply, err = c.nc.RequestWithContext(ctx, subject, nil)
			return err
		})
		switch {
		case err != nil:
			return nil, err
		case reply.Header.Get(statusHeader) == statusNotFound:
			return nil, ErrNoBlob
		case len(reply.Data) == 0:
			return nil, fmt.Errorf("the broker answered %q", reply.Header.Get(descriptionHeader))
		}
		pieces = append(pieces, reply.Data)
		got += len(reply.Data)
	}
	return slices.Concat(pieces...), nil
}
