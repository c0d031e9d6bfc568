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

// publisher keeps one workload's blob and tasks on the broker during one session. Each publisher has its own goroutine,
// so that no workload waits for another.
type publisher struct {
	workload *Workload
	session  *session
	claimed  int64 // the bytes reserved for the blob, or 0 if it is not stored
}

// run returns when the workload has closed and left nothing on the broker, or the session ends.
func (p *publisher) run(ctx context.Context) error {
	// Tasks that did not fit in the stream are tried again after this pause.
	const fullPause = 20 * time.Millisecond
	for {
		p.deleteWithdrawn(ctx)
		if err := p.send(ctx); err != nil {
			return err
		}
		var again <-chan time.Time
		if unsent, _ := p.backlog(); unsent {
			again = time.After(fullPause)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-p.workload.closed:
			p.deleteWithdrawn(ctx)
			return p.removeBlob(ctx)
		case <-p.workload.evict:
			if _, anyPending := p.backlog(); !anyPending {
				if err := p.removeBlob(ctx); err != nil {
					return err
				}
			}
		case <-p.workload.changed:
		case <-again:
		}
	}
}

// backlog reports whether the workload has tasks to publish, and whether it has any pending task at all.
func (p *publisher) backlog() (unsent, anyPending bool) {
	d := p.workload.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	anyPending = len(p.workload.tickets) > 0
	return anyPending && len(p.workload.unsent) > 0, anyPending
}

// send publishes the tasks that are waiting, and first the blob if the broker does not have it.
func (p *publisher) send(ctx context.Context) error {
	if unsent, _ := p.backlog(); unsent && p.claimed == 0 {
		err := p.storeBlob(ctx)
		if errors.Is(err, errTooSmall) {
			p.failAll(fmt.Errorf("a model of %d bytes can never fit on the broker: %w", len(p.workload.blob), err))
		} else if err != nil {
			return err
		}
	}
	if p.claimed == 0 {
		return nil
	}
	return p.publish(ctx)
}

// storeBlob uploads the blob. If the broker is full, it waits for as long as the workload has a pending task.
func (p *publisher) storeBlob(ctx context.Context) error {
	d, reservation := p.workload.dispatcher, p.session.reservation
	err := p.tryBlob(ctx)
	if !isFull(err) {
		return err
	}
	select {
	case reservation.turn <- struct{}{}:
		defer func() { <-reservation.turn }()
	case <-p.workload.closed:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	for began := time.Now(); isFull(err); err = p.tryBlob(ctx) {
		if time.Since(began) > retryPause {
			d.conn.warn(fullWarning, err)
		}
		d.evictIdleBlobs()
		select {
		case <-reservation.released:
		case <-time.After(retryPause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if _, anyPending := p.backlog(); !anyPending {
			return nil
		}
	}
	return err
}

// tryBlob makes one attempt to upload the blob. It leaves no part of one that does not fit, since that could keep out
// the very results that would let other blobs go.
func (p *publisher) tryBlob(ctx context.Context) error {
	bytes := p.workload.dispatcher.conn.storedBytes(p.workload.blob)
	if err := p.session.reservation.claim(ctx, bytes); err != nil {
		return err
	}
	p.claimed = bytes
	err := p.upload(ctx)
	if isFull(err) {
		if err := p.removeBlob(ctx); err != nil {
			return err
		}
	}
	return err
}

func (p *publisher) removeBlob(ctx context.Context) error {
	if p.claimed == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	if err := p.session.stream.Purge(ctx, jetstream.WithPurgeSubject(blobSubjects(p.session.name, p.workload.number))); err != nil {
		return fmt.Errorf("removing a model: %w", err)
	}
	p.session.reservation.release(p.claimed)
	p.claimed = 0
	return nil
}

func (p *publisher) failAll(cause error) {
	d := p.workload.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, ticket := range p.workload.unsent {
		if pending := d.pending[ticket]; pending != nil {
			pending.finish(Outcome{Failure: cause.Error()})
		}
	}
	p.workload.unsent = nil
}

// publish sends the unsent tasks without waiting between them, then waits for the broker to confirm them all.
func (p *publisher) publish(ctx context.Context) error {
	d := p.workload.dispatcher
	tasks := p.takeUnsent()
	confirmations := make([]jetstream.PubAckFuture, len(tasks))
	for i, pending := range tasks {
		task := pending.task
		task.PieceBytes = p.session.reservation.pieceBytes()
		body, _ := json.Marshal(task)
		var err error
		if confirmations[i], err = d.conn.js.PublishAsync(taskSubject(p.session.name), body); err != nil {
			return err
		}
	}
	var refused []*pendingTask
	for i, confirmation := range confirmations {
		select {
		case stored := <-confirmation.Ok():
			d.mu.Lock()
			tasks[i].sequence = stored.Sequence
			d.mu.Unlock()
		case err := <-confirmation.Err():
			if !isFull(err) {
				return err
			}
			d.conn.warn(fullWarning, err)
			refused = append(refused, tasks[i])
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	if len(refused) > 0 && await.Sleep(ctx, retryPause) {
		d.mu.Lock()
		defer d.mu.Unlock()
		for _, pending := range refused {
			if pending.sent {
				pending.requeue()
			}
		}
	}
	return nil
}

// takeUnsent returns as many waiting tasks as the reservation can hold, and marks them as sent.
func (p *publisher) takeUnsent() (tasks []*pendingTask) {
	d, workload := p.workload.dispatcher, p.workload
	d.mu.Lock()
	defer d.mu.Unlock()
	for ; len(workload.unsent) > 0 && d.sent < min(mostWindow, p.session.reservation.mostTasks()); workload.unsent = workload.unsent[1:] {
		if pending := d.pending[workload.unsent[0]]; pending != nil {
			pending.markSent(true)
			tasks = append(tasks, pending)
		}
	}
	return tasks
}

// deleteWithdrawn deletes withdrawn tasks from the stream, so that no worker computes them. The newest go first, since
// workers have probably taken the oldest. Any that it misses only cost time.
func (p *publisher) deleteWithdrawn(ctx context.Context) {
	d := p.workload.dispatcher
	var sequences []uint64
	d.mu.Lock()
	for _, pending := range p.workload.withdrawn {
		if pending.sequence != 0 {
			sequences = append(sequences, pending.sequence)
		}
	}
	p.workload.withdrawn = nil
	d.mu.Unlock()
	slices.Sort(sequences)
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for _, sequence := range slices.Backward(sequences) {
		_ = p.session.stream.DeleteMsg(ctx, sequence)
	}
}
