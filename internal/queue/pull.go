package queue

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// inbox receives the answer to one pull request at a time, and is reused for the next. The Fetch of nats.go subscribes
// anew for each request, and every subscription is passed to all the servers of a cluster.
type inbox struct {
	subscription *nats.Subscription
	answers      chan *nats.Msg
}

func (in *inbox) close() { _ = in.subscription.Unsubscribe() }

// fetch returns a task's message, or nil if there is none within wait.
func (f *Feed) fetch(ctx context.Context, s *remoteSession, wait time.Duration) *nats.Msg {
	ctx, cancel := either(ctx, s.ctx)
	defer cancel()
	var message *nats.Msg
	err := f.conn.request(ctx, wait+requestTimeout, func(ctx context.Context) (err error) {
		message, err = f.pull(ctx, s.name, wait)
		return err
	})
	if ctx.Err() == nil {
		f.noteTrouble(s, err)
	}
	return message
}

func (f *Feed) pull(ctx context.Context, session string, wait time.Duration) (*nats.Msg, error) {
	in, err := f.takeInbox()
	if err != nil {
		return nil, err
	}
	request := fmt.Appendf(nil, `{"batch":1,"expires":%d,"no_wait":%t}`, wait, wait == 0)
	err = f.conn.nc.PublishRequest(f.conn.api+"CONSUMER.MSG.NEXT."+streamName(session)+"."+taskConsumer, in.subscription.Subject, request)
	if err != nil {
		in.close()
		return nil, err
	}
	select {
	case <-ctx.Done():
		in.close() // The broker then drops the request.
		return nil, ctx.Err()
	case answer := <-in.answers:
		f.mu.Lock()
		f.inboxes = append(f.inboxes, in)
		f.mu.Unlock()
		return readAnswer(answer)
	}
}

func (f *Feed) takeInbox() (*inbox, error) {
	f.mu.Lock()
	if last := len(f.inboxes) - 1; last >= 0 {
		defer f.mu.Unlock()
		in := f.inboxes[last]
		f.inboxes = f.inboxes[:last]
		return in, nil
	}
	f.mu.Unlock()
	answers := make(chan *nats.Msg, 1)
	subscription, err := f.conn.nc.ChanSubscribe(f.conn.nc.NewInbox(), answers)
	return &inbox{subscription, answers}, err
}

func readAnswer(answer *nats.Msg) (*nats.Msg, error) {
	if answer.Reply != "" {
		return answer, nil
	}
	switch status := answer.Header.Get(statusHeader); status {
	case statusNotFound, statusExpired:
		return nil, nil
	case statusNoResponders:
		return nil, nats.ErrNoResponders
	default:
		return nil, fmt.Errorf("the broker answered %s %q", status, answer.Header.Get(descriptionHeader))
	}
}
