package queue

import (
	"slices"

	"github.com/fewstates/fewstates/internal/remedy"
)

const (
	// leastShare keeps one task waiting while another runs.
	leastShare = 2
	// mostReadyBytes of outcomes may wait for a line before its window falls to the least.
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
	changed         signal // there is a task to send or to take back
	squeezed        signal // another line needs room
	answered        signal // an outcome is ready
	closed, stopped chan struct{}

	// Dispatcher.mu guards the rest.
	tickets    map[int]int // of the tasks owed, by ID
	unsent     []int       // tickets
	withdrawn  []*debt     // that may still be on the broker
	ready      []Outcome
	readyBytes int
}

// Open begins a line of work on blob, which must not change afterwards. The caller must close the line.
func (d *Dispatcher) Open(blob []byte) *Workload {
	l := &Workload{
		dispatcher: d, blob: blob, ref: refOf(blob), tickets: map[int]int{},
		outcomes: make(chan Outcome), withdrawals: make(chan int), changed: newSignal(), squeezed: newSignal(), answered: newSignal(),
		closed: make(chan struct{}), stopped: make(chan struct{}),
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lastLine++
	l.number = d.lastLine
	d.lines[l.number] = l
	d.opened.raise()
	go l.deliver()
	return l
}

// Submit queues a task, and never waits. Its ID may be used again once it has been withdrawn, or its Outcome received.
func (l *Workload) Submit(t Task) {
	d := l.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.lines[l.number] == nil {
		return
	}
	d.lastTicket++
	t.Version, t.Ticket, t.Line, t.Blob = Version, d.lastTicket, l.number, l.ref
	d.owed[t.Ticket] = &debt{line: l, task: t}
	l.tickets[t.ID] = t.Ticket
	d.owed[t.Ticket].requeue()
}

// Outcomes delivers the answers. They wait in memory for as long as it takes, and the channel is never closed.
func (l *Workload) Outcomes() <-chan Outcome { return l.outcomes }

// Window returns how many of this line's tasks should be in flight: its share of what keeps every worker fed.
func (l *Workload) Window() int {
	d := l.dispatcher
	d.mu.Lock()
	defer d.mu.Unlock()
	if l.readyBytes > mostReadyBytes {
		return leastShare
	}
	return max(leastShare, min(mostWindow, leastWindow+2*d.Slots())/max(1, len(d.lines)))
}

// Withdraw gives up a task. Once it returns, no Outcome of that task is delivered.
func (l *Workload) Withdraw(id int) {
	d := l.dispatcher
	d.mu.Lock()
	if owed := d.owed[l.tickets[id]]; owed != nil {
		owed.withdraw()
	}
	l.unready(id)
	d.mu.Unlock()
	select {
	case l.withdrawals <- id: // Its outcome may be on offer.
	case <-l.stopped:
	}
}

// Close withdraws every task, and has the blob removed from the broker. It may be called again.
func (l *Workload) Close() {
	d := l.dispatcher
	d.mu.Lock()
	if d.lines[l.number] != nil {
		delete(d.lines, l.number)
		for _, ticket := range l.tickets {
			d.owed[ticket].withdraw()
		}
		l.unsent, l.ready = nil, nil
		close(l.closed)
	}
	d.mu.Unlock()
	<-l.stopped
}

// deliver offers the outcomes in the order in which they came.
func (l *Workload) deliver() {
	defer close(l.stopped)
	for {
		var offer chan<- Outcome
		var first Outcome
		l.dispatcher.mu.Lock()
		if len(l.ready) > 0 {
			offer, first = l.outcomes, l.ready[0]
		}
		l.dispatcher.mu.Unlock()
		select {
		case offer <- first:
			l.dispatcher.mu.Lock()
			l.unready(first.ID)
			l.dispatcher.mu.Unlock()
		case <-l.answered:
		case <-l.withdrawals:
		case <-l.closed:
			return
		}
	}
}

// unready forgets a task's outcome, if there is one. It needs Dispatcher.mu.
func (l *Workload) unready(id int) {
	i := slices.IndexFunc(l.ready, func(o Outcome) bool { return o.ID == id })
	if i < 0 {
		return
	}
	l.readyBytes -= len(l.ready[i].Payload)
	copy(l.ready[1:], l.ready[:i]) // As a rule it is the first, and nothing moves.
	l.ready[0] = Outcome{}
	l.ready = l.ready[1:]
}

func (l *Workload) isClosed() bool {
	select {
	case <-l.closed:
		return true
	default:
		return false
	}
}
