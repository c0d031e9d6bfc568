package queue

import "slices"

// debt is a task that has no outcome yet. Its methods need Dispatcher.mu.
type debt struct {
	line      *Workload
	task      Task
	sent      bool   // in this session
	sequence  uint64 // in the stream, once the broker has confirmed it
	handBacks int
	answers   map[string]*partial // by delivery
}

// partial is the beginning of an answer.
type partial struct {
	pieces [][]byte
	bytes  int
}

func (owed *debt) markSent(sent bool) {
	d := owed.line.dispatcher
	switch {
	case sent && !owed.sent:
		d.sent++
	case !sent && owed.sent:
		d.sent--
	}
	owed.sent = sent
}

// requeue has the task sent, for the first time or again.
func (owed *debt) requeue() {
	owed.markSent(false)
	owed.sequence = 0
	owed.line.unsent = append(owed.line.unsent, owed.task.Ticket)
	owed.line.changed.raise()
}

// assemble returns the body once it is whole. A worker sends its pieces in order, so any other is a repeat.
func (owed *debt) assemble(label envelope, piece []byte) (body []byte, whole bool) {
	if label.Offset == 0 && len(piece) == label.Bytes {
		return piece, true
	}
	if owed.answers == nil {
		owed.answers = map[string]*partial{}
	}
	if owed.answers[label.Delivery] == nil {
		owed.answers[label.Delivery] = new(partial)
	}
	answer := owed.answers[label.Delivery]
	if label.Offset != answer.bytes {
		return nil, false
	}
	answer.pieces = append(answer.pieces, piece)
	answer.bytes += len(piece)
	if answer.bytes != label.Bytes {
		return nil, false
	}
	return slices.Concat(answer.pieces...), true
}

func (owed *debt) settle(outcome Outcome) {
	line := owed.line
	owed.forget()
	outcome.ID = owed.task.ID
	line.ready = append(line.ready, outcome)
	line.readyBytes += len(outcome.Payload)
	line.answered.raise()
}

func (owed *debt) withdraw() {
	if owed.sent {
		owed.line.withdrawn = append(owed.line.withdrawn, owed)
		owed.line.changed.raise()
	}
	owed.forget()
}

func (owed *debt) forget() {
	owed.markSent(false)
	delete(owed.line.dispatcher.owed, owed.task.Ticket)
	delete(owed.line.tickets, owed.task.ID)
}
