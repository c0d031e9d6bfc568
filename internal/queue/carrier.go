package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/host/await"
)

// carrier keeps one line's blob and tasks on the broker for one session. Each has its own goroutine, so no line waits for another.
type carrier struct {
	line    *Workload
	session *session
	claimed int64 // the room that the blob has, or 0 if it is not stored
}

// run returns when the line has closed and left nothing on the broker, or the session ends.
func (c *carrier) run(ctx context.Context) error {
	// A task that had no room is tried again after this.
	const roomPause = 20 * time.Millisecond
	for {
		c.takeBack(ctx)
		if err := c.send(ctx); err != nil {
			return err
		}
		var again <-chan time.Time
		if unsent, _ := c.load(); unsent {
			again = time.After(roomPause)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-c.line.closed:
			c.takeBack(ctx)
			return c.removeBlob(ctx)
		case <-c.line.squeezed:
			if _, owed := c.load(); !owed {
				if err := c.removeBlob(ctx); err != nil {
					return err
				}
			}
		case <-c.line.changed:
		case <-again:
		}
	}
}

// load reports whether the line has tasks to send, and whether it is owed any at all.
func (c *carrier) load() (unsent, owed bool) {
	d := c.line.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	owed = len(c.line.tickets) > 0
	return owed && len(c.line.unsent) > 0, owed
}

// send publishes what is unsent, after the blob.
func (c *carrier) send(ctx context.Context) error {
	if unsent, _ := c.load(); unsent && c.claimed == 0 {
		err := c.storeBlob(ctx)
		if errors.Is(err, errTooSmall) {
			c.failAll(fmt.Errorf("a model of %d bytes can never fit on the broker: %w", len(c.line.blob), err))
		} else if err != nil {
			return err
		}
	}
	if c.claimed == 0 {
		return nil
	}
	return c.publish(ctx)
}

// storeBlob waits for room for as long as the line is owed anything.
func (c *carrier) storeBlob(ctx context.Context) error {
	d, room := c.line.dispatcher, c.session.room
	err := c.tryBlob(ctx)
	if !full(err) {
		return err
	}
	select {
	case room.turn <- struct{}{}:
		defer func() { <-room.turn }()
	case <-c.line.closed:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	for began := time.Now(); full(err); err = c.tryBlob(ctx) {
		if time.Since(began) > retryPause {
			d.conn.warn(fullWarning, err)
		}
		d.squeeze()
		select {
		case <-room.released:
		case <-time.After(retryPause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if _, owed := c.load(); !owed {
			return nil
		}
	}
	return err
}

// tryBlob leaves no part of a blob that does not fit, since that could keep out the results that would free its room.
func (c *carrier) tryBlob(ctx context.Context) error {
	bytes := c.line.dispatcher.conn.storedBytes(c.line.blob)
	if err := c.session.room.claim(ctx, bytes); err != nil {
		return err
	}
	c.claimed = bytes
	err := c.upload(ctx)
	if full(err) {
		if err := c.removeBlob(ctx); err != nil {
			return err
		}
	}
	return err
}

func (c *carrier) removeBlob(ctx context.Context) error {
	if c.claimed == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	if err := c.session.stream.Purge(ctx, jetstream.WithPurgeSubject(blobSubjects(c.session.name, c.line.number))); err != nil {
		return fmt.Errorf("removing a model: %w", err)
	}
	c.session.room.release(c.claimed)
	c.claimed = 0
	return nil
}

func (c *carrier) failAll(cause error) {
	d := c.line.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, ticket := range c.line.unsent {
		if owed := d.owed[ticket]; owed != nil {
			owed.settle(Outcome{Failure: cause.Error()})
		}
	}
	c.line.unsent = nil
}

// publish sends the unsent tasks without waiting between them, then waits for the broker to confirm them all.
func (c *carrier) publish(ctx context.Context) error {
	d := c.line.dispatcher
	debts := c.takeUnsent()
	confirmations := make([]jetstream.PubAckFuture, len(debts))
	for i, owed := range debts {
		task := owed.task
		task.PieceBytes = c.session.room.pieceBytes()
		body, _ := json.Marshal(task)
		var err error
		if confirmations[i], err = d.conn.js.PublishAsync(taskSubject(c.session.name), body); err != nil {
			return err
		}
	}
	var refused []*debt
	for i, confirmation := range confirmations {
		select {
		case stored := <-confirmation.Ok():
			d.mu.Lock()
			debts[i].sequence = stored.Sequence
			d.mu.Unlock()
		case err := <-confirmation.Err():
			if !full(err) {
				return err
			}
			d.conn.warn(fullWarning, err)
			refused = append(refused, debts[i])
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	if len(refused) > 0 && await.Sleep(ctx, retryPause) {
		d.mu.Lock()
		defer d.mu.Unlock()
		for _, owed := range refused {
			if owed.sent {
				owed.requeue()
			}
		}
	}
	return nil
}

// takeUnsent marks as sent as many tasks as there is room for.
func (c *carrier) takeUnsent() (debts []*debt) {
	d, line := c.line.dispatcher, c.line
	d.mu.Lock()
	defer d.mu.Unlock()
	for ; len(line.unsent) > 0 && d.sent < min(mostWindow, c.session.room.mostTasks()); line.unsent = line.unsent[1:] {
		if owed := d.owed[line.unsent[0]]; owed != nil {
			owed.markSent(true)
			debts = append(debts, owed)
		}
	}
	return debts
}

// takeBack deletes the withdrawn tasks, so that workers who have the blob do not compute them.
// The newest go first, since the oldest have been taken. Any that it misses only cost time.
func (c *carrier) takeBack(ctx context.Context) {
	d := c.line.dispatcher
	var sequences []uint64
	d.mu.Lock()
	for _, owed := range c.line.withdrawn {
		if owed.sequence != 0 {
			sequences = append(sequences, owed.sequence)
		}
	}
	c.line.withdrawn = nil
	d.mu.Unlock()
	slices.Sort(sequences)
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for _, sequence := range slices.Backward(sequences) {
		_ = c.session.stream.DeleteMsg(ctx, sequence)
	}
}
