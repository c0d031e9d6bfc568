package queue

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var quiet = slog.New(slog.DiscardHandler)

func embedded(t *testing.T) (*Server, *Conn) {
	s := kit.Must(StartServer(t.TempDir(), "", Access{}, quiet))
	t.Cleanup(s.Close)
	c := kit.Must(s.Connect())
	t.Cleanup(c.Close)
	return s, c
}

func serving(t *testing.T, c *Conn, model []byte) (*Workload, *Feed) {
	d, feed := NewDispatcher(c, t.Name()), kit.Must(NewFeed(c, quiet, func() {}))
	done := make(chan error)
	go func() { done <- d.Run(t.Context()) }()
	t.Cleanup(func() {
		if feed.Close(); <-done != nil {
			t.Error("the dispatcher failed")
		}
	})
	return open(t, d, model), feed
}

func open(t *testing.T, d *Dispatcher, blob []byte) *Workload {
	workload := d.Open(blob)
	t.Cleanup(workload.Close)
	return workload
}

func noise(n int) []byte {
	data := make([]byte, n)
	kit.Must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

func TestModelsAndResultsLargerThanAMessage(t *testing.T) {
	s, c := embedded(t)
	if s.server.Addr() != nil {
		t.Error("the embedded broker opened a socket")
	}
	model, result := noise(5<<20+12345), noise(3<<20+1)
	workload, feed := serving(t, c, model)
	workload.Submit(Task{ID: 7, Count: 3})
	delivery := kit.Must(feed.Next(t.Context()))
	if delivery.Task.Count != 3 || !bytes.Equal(kit.Must(delivery.Blob()), model) {
		t.Error("the task or the model changed on the way")
	}
	kit.Must(0, delivery.Complete(result))
	if outcome := <-workload.Outcomes(); outcome.ID != 7 || !bytes.Equal(outcome.Payload, result) {
		t.Error("the result changed on the way")
	}
}

func TestOnlyWorkersThatVanishCountAgainstATask(t *testing.T) {
	_, c := embedded(t)
	workload, feed := serving(t, c, noise(10))
	workload.Submit(Task{ID: 1})
	for range 2 * mostDeliveries {
		delivery := kit.Must(feed.Next(t.Context()))
		kit.Must(0, delivery.Poisoned())
		delivery.HandBack()
	}
	for range mostDeliveries {
		delivery := kit.Must(feed.Next(t.Context()))
		kit.Must(0, delivery.Poisoned())
		delivery.end()
		delivery.acknowledge(ackRedeliver) // To the broker it is the same as silence, and sooner.
	}
	delivery := kit.Must(feed.Next(t.Context()))
	kit.Must(0, delivery.Fail(delivery.Poisoned()))
	if outcome := <-workload.Outcomes(); !strings.Contains(outcome.Failure, "none finished") || outcome.Remedy != remedy.SmallerBatch {
		t.Errorf("got %+v", outcome)
	}
}

// brokenWriter stands for any fault in a goroutine: it panics when that goroutine logs.
type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { panic("broken") }

func TestAPanicWhileReceivingEndsTheDispatcherWithAnError(t *testing.T) {
	_, c := embedded(t)
	c.log = slog.New(slog.NewTextHandler(brokenWriter{}, nil))
	d, feed := NewDispatcher(c, t.Name()), kit.Must(NewFeed(c, quiet, func() {}))
	defer feed.Close()
	done := make(chan error)
	go func() { done <- d.Run(t.Context()) }()
	open(t, d, noise(10)).Submit(Task{ID: 1})
	delivery := kit.Must(feed.Next(t.Context()))
	defer delivery.HandBack()
	kit.Must(0, c.nc.Publish(resultSubject(delivery.session.name), []byte("no header")))
	if err := <-done; !errors.Is(err, await.ErrPanic) {
		t.Errorf("got %v", err)
	}
}

func TestAFeedOutlivesAPanicOverAnAnnouncement(t *testing.T) {
	_, c := embedded(t)
	feed := kit.Must(NewFeed(c, quiet, func() { panic("broken") }))
	defer feed.Close()
	kit.Must(0, c.nc.Publish(announceSubject, []byte("not JSON")))
	workload, _ := serving(t, c, noise(10))
	workload.Submit(Task{ID: 1})
	kit.Must(0, kit.Must(feed.Next(t.Context())).Complete([]byte("done")))
	if outcome := <-workload.Outcomes(); string(outcome.Payload) != "done" {
		t.Errorf("got %+v", outcome)
	}
}

func TestErrorsCarryARemedyAndNameNoFlag(t *testing.T) {
	absent, notPEM := filepath.Join(t.TempDir(), "absent"), kit.Must(filepath.Abs("doc.go"))
	for _, c := range []struct {
		err  error
		want remedy.Remedy
	}{
		{Access{URL: "nats://u:p#@h"}.Validate(), remedy.SecretApart},
		{Access{Creds: absent}.Validate(), remedy.CheckCredsFile},
		{Access{CA: absent}.Validate(), remedy.CheckAuthorityFile},
		{Access{Key: absent}.Validate(), remedy.CheckKeyPair},
		{Access{Cert: notPEM, Key: notPEM}.Validate(), remedy.CheckKeyPair},
		{Access{Password: "p"}.Validate(), remedy.GiveUser},
		{CheckListen("4222", Access{}), remedy.CheckListenAddress},
		{CheckListen(":4222", Access{}), remedy.GiveToken},
		{CheckListen("127.0.0.1:0", Access{Creds: absent}), remedy.UseOutsideBroker},
	} {
		if remedy.Of(c.err) != c.want || strings.Contains(c.err.Error(), "--") || advice.OnError(c.err) == c.err.Error() {
			t.Errorf("got %v with remedy %q, want %q", c.err, remedy.Of(c.err), c.want)
		}
	}
}

func TestOnlyAbandonedSessionsAreRemoved(t *testing.T) {
	_, c := embedded(t)
	ctx := context.Background()
	kit.Must(c.js.CreateStream(ctx, jetstream.StreamConfig{Name: "FEWSTATES_theirs", Storage: c.storages[0]}))
	live := kit.Must(c.openSession(ctx, "aaaaaaaaaaaa"))
	dead := kit.Must(c.openSession(ctx, "bbbbbbbbbbbb"))
	if dead.results.CachedInfo().Config.InactiveThreshold != abandonedAfter {
		t.Error("the lease never runs out")
	}
	kit.Must(0, dead.stream.DeleteConsumer(ctx, resultConsumer)) // as the broker does when it has
	c.RemoveAbandoned(ctx)
	var left []string
	for name := range c.js.StreamNames(ctx).Name() {
		left = append(left, name)
	}
	if slices.Sort(left); !slices.Equal(left, []string{streamName(live.name), "FEWSTATES_theirs"}) {
		t.Errorf("left %v", left)
	}
}

func TestListeningBeyondLoopbackNeedsAToken(t *testing.T) {
	for address, open := range map[string]bool{"127.0.0.1:1": false, "[::1]:1": false, "localhost:1": false, ":1": true, "0.0.0.0:1": true, "[::]:1": true, "example.invalid:1": true} {
		if err := CheckListen(address, Access{User: "a", Password: "b"}); (err != nil) != open {
			t.Errorf("%s: %v", address, err)
		}
		kit.Must(0, CheckListen(address, Access{Token: "t"}))
	}
}

func TestAddressesHoldNoSecret(t *testing.T) {
	for _, url := range []string{"nats://u:hunter2@h:1", "hunter2@h", "tls://u:hunter2,x@h", "nats://hunter2@a,nats://hunter2@b", "nats://u:hunter2#@h", "nats://u:hunter2%zz@h", "hunter2://@h"} {
		a := Access{URL: url}
		if text := errors.Join(errors.New(a.Address()), a.Validate()).Error(); strings.Contains(text, "hunter2") {
			t.Errorf("%s shows as %s", url, text)
		}
	}
}
