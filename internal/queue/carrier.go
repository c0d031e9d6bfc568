package queue

import (
	"context"
	"encoding/json"

	"github.com/nats-io/nats.go/jetstream"
)

// carry puts a line's blob and then its tasks on the broker, until the line closes or the session ends.
func (l *Line) carry(ctx context.Context, s *session) error {
	conn := l.dispatcher.conn
	if err := conn.upload(ctx, s, l.number, l.blob); err != nil {
		return err
	}
	for {
		if err := l.publish(ctx, s); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-l.closed:
			return s.purge(ctx, blobSubjects(s.name, l.number))
		case <-l.submitted:
		}
	}
}

// publish sends the unsent tasks without waiting between them, then waits for the broker to confirm them all.
func (l *Line) publish(ctx context.Context, s *session) error {
	var confirmations []jetstream.PubAckFuture
	for _, task := range l.takeUnsent() {
		body, _ := json.Marshal(task)
		confirmation, err := l.dispatcher.conn.js.PublishAsync(taskSubject(s.name), body)
		if err != nil {
			return err
		}
		confirmations = append(confirmations, confirmation)
	}
	for _, confirmation := range confirmations {
		select {
		case <-confirmation.Ok():
		case err := <-confirmation.Err():
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

func (l *Line) takeUnsent() (tasks []Task) {
	d := l.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, ticket := range l.unsent {
		if owed := d.owed[ticket]; owed != nil {
			owed.sent = true
			tasks = append(tasks, owed.task)
		}
	}
	l.unsent = nil
	return tasks
}
