package queue

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrNoBlob means that the broker does not have a task's blob.
var ErrNoBlob = errors.New("the broker does not have the task's model")

// The broker's own replies have no body, and say what they mean in these headers.
const (
	statusHeader, descriptionHeader = "Status", "Description"
	statusNotFound                  = "404"
)

func refOf(blob []byte) BlobRef { return BlobRef{fmt.Sprintf("%x", sha256.Sum256(blob)), len(blob)} }

func (c *Conn) upload(ctx context.Context, s *session, line int, blob []byte) error {
	for i, piece := range slices.Collect(slices.Chunk(blob, c.pieceBytes())) {
		transfer, cancel := c.transferContext(ctx)
		_, err := c.js.Publish(transfer, pieceSubject(s.name, line, i), piece)
		cancel()
		if err != nil {
			return fmt.Errorf("storing the model: %w", err)
		}
	}
	return nil
}

// download asks for a blob piece by piece, which leaves nothing on the broker and can be given up at any time.
func (c *Conn) download(ctx context.Context, session string, t Task) ([]byte, error) {
	var pieces [][]byte
	for got := 0; got < t.Blob.Bytes; {
		transfer, cancel := c.transferContext(ctx)
		reply, err := c.nc.RequestWithContext(transfer, c.api+"DIRECT.GET."+streamName(session)+"."+pieceSubject(session, t.Line, len(pieces)), nil)
		cancel()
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

func (s *session) purge(ctx context.Context, subjects string) error {
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	return s.stream.Purge(ctx, jetstream.WithPurgeSubject(subjects))
}
