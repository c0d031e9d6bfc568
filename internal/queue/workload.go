package queue

import (
	"slices"

	"github.com/fewstates/fewstates/internal/remedy"
)

const (
	// leastShare is the smallest window of a workload, which keeps one task waiting while another runs.
	leastShare = 2
	// When a workload's unread outcomes exceed mostReadyBytes, its window falls to leastShare.
	mostReadyBytes = 64 << 20
)

// Outcome is a worker's answer to a task: a payload, or the text of its error.
type Outcome struct {
	ID      int
	Payload []byte
	Failure string
	Remedy  remedy.Remedy // for the failure, if the worker knew one
}

// Workload is the work on one blob: a model, or the input of a solve. Its methods may be called from any goroutine.
type Workload struct {
	dispatcher *Dispatcher
	number     int
	blob       []byte
	ref        BlobRef

	outcomes        chan Outcome
	withdrawals     chan int
	changed         signal // there is a task to publish or to delete
	evict           signal // another workload needs the storage that this one's blob takes
	answered        signal // an outcome is ready
	closed, stopped chan struct{}

	// Dispatcher.mu guards the rest.
	tickets    map[int]int    // of the pending tasks, by ID
	unsent     []int          // the tickets of the tasks that wait to be published
	withdrawn  []*pendingTask // tasks that may still be on the broker
	ready      []Outcome
	readyBytes int
}

// Open begins a workload on blob, which must not change afterwards. The caller must close the workload.
func (d *Dispatcher) Open(blob []byte) *Workload {
	w := &Workload{
		dispatcher: d, blob: blob, ref: refOf(blob), tickets: map[int]int{},
		outcomes: make(chan Outcome), withdrawals: make(chan int),
		changed: newSignal(), evict: newSignal(), answered: newSignal(),
		closed: make(chan struct{}), stopped: make(chan struct{}),
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lastWorkload++
	w.number = d.lastWorkload
	d.workloads[w.number] = w
	d.opened.raise()
	go w.deliver()
	return w
}

// Submit queues a task, and never waits. Its ID may be used again once it has been withdrawn, or its Outcome received.
func (w *Workload) Submit(t Task) {
	d := w.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.workloads[w.number] == nil {
		return
	}
	d.lastTicket++
	t.Version, t.Ticket, t.Workload, t.Blob = Version, d.lastTicket, w.number, w.ref
	d.pending[t.Ticket] = &pendingTask{workload: w, task: t}
	w.tickets[t.ID] = t.Ticket
	d.pending[t.Ticket].requeue()
}

// Outcomes delivers the answers. They wait in memory for as long as it takes, and the channel is never closed.
func (w *Workload) Outcomes() <-chan Outcome { return w.outcomes }

// Window returns how many tasks the caller should keep in flight: this workload's share of the number that keeps every
// worker busy.
func (w *Workload) Window() int {
	d := w.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	if w.readyBytes > mostReadyBytes {
		return leastShare
	}
	return max(leastShare, min(mostWindow, leastWindow+2*d.Slots())/max(1, len(d.workloads)))
}

// Withdraw gives up a task. Once it returns, no Outcome of that task is delivered.
func (w *Workload) Withdraw(id int) {
	d := w.dispatcher
	d.mu.Lock()
	if pending := d.pending[w.tickets[id]]; pending != nil {
		pending.withdraw()
	}
	w.dropOutcome(id)
	d.mu.Unlock()
	select {
	case w.withdrawals <- id: // deliver may already be offering its outcome, and must look again.
	case <-w.stopped:
	}
}

// Close withdraws every task, and has the blob removed from the broker. It may be called again.
func (w *Workload) Close() {
	d := w.dispatcher
	d.mu.Lock()
	if d.workloads[w.number] != nil {
		delete(d.workloads, w.number)
		for _, ticket := range w.tickets {
			d.pending[ticket].withdraw()
		}
		w.unsent, w.ready = nil, nil
		close(w.closed)
	}
	d.mu.Unlock()
	<-w.stopped
}

// deliver sends the outcomes to the caller, in the order in which they came, until the workload closes.
func (w *Workload) deliver() {
	defer close(w.stopped)
	for {
		var offer chan<- Outcome
		var first Outcome
		w.dispatcher.mu.Lock()
		if len(w.ready) > 0 {
			offer, first = w.outcomes, w.ready[0]
		}
		w.dispatcher.mu.Unlock()
		select {
		case offer <- first:
			w.dispatcher.mu.Lock()
			w.dropOutcome(first.ID)
			w.dispatcher.mu.Unlock()
		case <-w.answered:
		case <-w.withdrawals:
		case <-w.closed:
			return
		}
	}
}

// dropOutcome forgets a task's unread outcome, if there is one. The caller holds Dispatcher.mu.
func (w *Workload) dropOutcome(id int) {
	i := slices.IndexFunc(w.ready, func(o Outcome) bool { return o.ID == id })
	if i < 0 {
		return
	}
	w.readyBytes -= len(w.ready[i].Payload)
	copy(w.ready[1:], w.ready[:i]) // As a rule it is the first, and nothing moves.
	w.ready[0] = Outcome{}
	w.ready = w.ready[1:]
}

func (w *Workload) isClosed() bool {
	select {
	case <-w.closed:
		return true
	default:
		return false
	}
}
