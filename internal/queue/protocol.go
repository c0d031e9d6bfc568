package queue

import (
	"fmt"
	"regexp"
	"time"

	"github.com/fewstates/fewstates/internal/remedy"
)

// Version is that of the messages. Both ends reject any other.
const Version = 4

const (
	announceSubject = "fewstates.announce" // coordinators say that a session is open, or closed
	helloSubject    = "fewstates.hello"    // a new worker asks them to
	streamPrefix    = "FEWSTATES_"
	taskConsumer    = "tasks"
	resultConsumer  = "results"
)

func streamName(session string) string    { return streamPrefix + session }
func taskSubject(session string) string   { return "fewstates." + session + ".tasks" }
func resultSubject(session string) string { return "fewstates." + session + ".results" }

// pieceSubject holds one piece of a line's blob, and blobSubjects matches them all.
func pieceSubject(session string, line, piece int) string {
	return fmt.Sprintf("fewstates.%s.blobs.%d.%d", session, line, piece)
}

func blobSubjects(session string, line int) string {
	return fmt.Sprintf("fewstates.%s.blobs.%d.*", session, line)
}

// A session's name is its owner and a random part. No text of the user's reaches a subject.
var sessionPattern = regexp.MustCompile(`^[0-9a-f]{12}_[0-9a-f]{8}$`)

const (
	// heartbeat paces announcements and a worker's signs of life.
	heartbeat = time.Second
	// retryPause separates attempts to connect, or to open a session.
	retryPause = 250 * time.Millisecond
	// patience is how long a silent worker keeps its task.
	patience = 5 * time.Second
	// forgetAfter is how long workers serve a silent coordinator.
	forgetAfter = 15 * time.Second
	// requestTimeout bounds a small request to the broker.
	requestTimeout = 3 * time.Second
	// transferTimeout bounds the transfer of one piece of a blob or a result.
	transferTimeout = 2 * time.Minute
	// abandonedAfter is when others may remove a dead coordinator's session.
	abandonedAfter = 10 * time.Minute
	// messageLifetime is when the broker empties it if nobody does.
	messageLifetime = 6 * time.Hour
	// mostDeliveries is how many workers may vanish with a task before it counts as failed.
	mostDeliveries = 5
)

type announcement struct {
	Version int    `json:"version"`
	Session string `json:"session"`
	Closed  bool   `json:"closed,omitempty"`
}

// BlobRef names a blob by its content.
type BlobRef struct {
	SHA256 string `json:"sha256"`
	Bytes  int    `json:"bytes"`
}

// Task is one batch to compute on a line's blob or, with Solve, the whole of what that blob asks for.
type Task struct {
	ID    int     `json:"id"`
	Scale float64 `json:"scale"`
	First int     `json:"first"`
	Count int     `json:"count"`
	Split bool    `json:"split,omitempty"`
	Solve bool    `json:"solve,omitempty"`

	// Submit fills in the rest. A ticket is never used twice by one Dispatcher.
	Version int     `json:"version"`
	Ticket  int     `json:"ticket"`
	Line    int     `json:"line"`
	Blob    BlobRef `json:"blob"`
}

// resultHeader holds an envelope as JSON.
const resultHeader = "Fewstates-Result"

// envelope describes one message of a result, which may take several.
type envelope struct {
	Version  int           `json:"version"`
	Task     int           `json:"task"`     // its ticket
	Delivery string        `json:"delivery"` // keeps apart the pieces of two workers' answers
	Piece    int           `json:"piece"`
	Pieces   int           `json:"pieces"`
	Kind     kind          `json:"kind"`
	Remedy   remedy.Remedy `json:"remedy,omitempty"` // of a failure
}

type kind string

const (
	kindResult  kind = "result"
	kindFailure kind = "failure" // the body is the worker's error
	kindNoBlob  kind = "no-blob" // the broker does not have the task's blob
)
