package queue

import "slices"

// pendingTask is a task that was submitted and has no outcome yet. Callers of its methods hold Dispatcher.mu.
type pendingTask struct {
	workload  *Workload
	task      Task
	sent      bool   // in this session
	sequence  uint64 // in the stream, once the broker has confirmed it
	handBacks int
	answers   map[string]*partial // by delivery
}

// partial holds the pieces of an answer that have come so far.
type partial struct {
	pieces [][]byte
	bytes  int
}

func (p *pendingTask) markSent(sent bool) {
	d := p.workload.dispatcher
	switch {
	case sent && !p.sent:
		d.sent++
	case !sent && p.sent:
		d.sent--
	}
	p.sent = sent
}

// requeue marks the task to be published, for the first time or again.
func (p *pendingTask) requeue() {
	p.markSent(false)
	p.sequence = 0
	p.workload.unsent = append(p.workload.unsent, p.task.Ticket)
	p.workload.changed.raise()
}

// assemble adds a piece to an answer, and returns the body once it is whole. A worker sends its pieces in order, so one
// at any other offset is a repeat.
func (p *pendingTask) assemble(header envelope, piece []byte) (body []byte, whole bool) {
	if header.Offset == 0 && len(piece) == header.Bytes {
		return piece, true
	}
	if p.answers == nil {
		p.answers = map[string]*partial{}
	}
	if p.answers[header.Delivery] == nil {
		p.answers[header.Delivery] = new(partial)
	}
	answer := p.answers[header.Delivery]
	if header.Offset != answer.bytes {
		return nil, false
	}
	answer.pieces = append(answer.pieces, piece)
	answer.bytes += len(piece)
	if answer.bytes != header.Bytes {
		return nil, false
	}
	return slices.Concat(answer.pieces...), true
}

func (p *pendingTask) finish(outcome Outcome) {
	workload := p.workload
	p.forget()
	outcome.ID = p.task.ID
	workload.ready = append(workload.ready, outcome)
	workload.readyBytes += len(outcome.Payload)
	workload.answered.raise()
}

func (p *pendingTask) withdraw() {
	if p.sent {
		p.workload.withdrawn = append(p.workload.withdrawn, p)
		p.workload.changed.raise()
	}
	p.forget()
}

func (p *pendingTask) forget() {
	p.markSent(false)
	delete(p.workload.dispatcher.pending, p.task.Ticket)
	delete(p.workload.tickets, p.task.ID)
}
