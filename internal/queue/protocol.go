package queue

import (
	"fmt"
	"regexp"
	"time"

	"github.com/fewstates/fewstates/internal/remedy"
)

// Version is that of the messages. Both ends reject any other.
const Version = 7

const (
	announceSubject = "fewstates.announce" // coordinators say that a session is open, or closed
	helloSubject    = "fewstates.hello"    // a new worker asks them to
	welcomePrefix   = "fewstates.welcome." // and hears their answers here
	censusPrefix    = "fewstates.census."  // workers answer an announcement with their threads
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
	// announceEvery paces a coordinator's announcements, each of which goes to every worker.
	announceEvery = 2 * time.Second
	// heartbeat paces a worker's signs of life.
	heartbeat = 2 * time.Second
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

// headcount is how many threads of one worker are at a session's service.
type headcount struct {
	Worker  string `json:"worker"`
	Threads int    `json:"threads"`
}

// BlobRef names a blob by its content.
type BlobRef struct {
	SHA256 string `json:"sha256"`
	Bytes  int    `json:"bytes"`
}

// Task is one piece of work on a workload's blob: a batch of trajectories or, if Stage is set, a part of what must be
// solved before any can run. The queue only carries these fields, and the worker gives them their meaning.
type Task struct {
	ID int `json:"id"`

	// A batch is the trajectories, or the estimator's replicates, from First to First+Count−1 at one Scale.
	Scale     float64 `json:"scale"`
	First     int     `json:"first"`
	Count     int     `json:"count"`
	Estimator int     `json:"estimator,omitempty"`
	// Also lists more scales to compute the same trajectories at. See JoinResults.
	Also []float64 `json:"also,omitempty"`

	// Stage says what to solve, and Point for which point of the sweep.
	Stage string `json:"stage,omitempty"`
	Point int    `json:"point,omitempty"`

	// The Dispatcher fills in the rest, and never uses a ticket twice.
	Version int     `json:"version"`
	Ticket  int     `json:"ticket"`
	Line    int     `json:"line"`
	Blob    BlobRef `json:"blob"`
	// PieceBytes is how much of the answer one message may hold.
	PieceBytes int `json:"piece_bytes"`
}

// resultHeader holds an envelope as JSON.
const resultHeader = "Fewstates-Result"

// envelope describes one message of a result, which may take several.
type envelope struct {
	Version  int           `json:"version"`
	Task     int           `json:"task"`     // its ticket
	Delivery string        `json:"delivery"` // keeps apart the pieces of two workers' answers
	Offset   int           `json:"offset"`
	Bytes    int           `json:"bytes"` // of the whole body
	Kind     kind          `json:"kind"`
	Remedy   remedy.Remedy `json:"remedy,omitempty"` // of a failure
}

type kind string

const (
	kindResult   kind = "result"
	kindFailure  kind = "failure"   // the body is the worker's error
	kindNoBlob   kind = "no-blob"   // the broker does not have the task's blob
	kindHandBack kind = "hand-back" // the task is to be sent again; the body is the trouble, if any
	kindJoin     kind = "join"      // for no task: a worker checks that it can answer
)

var kinds = []kind{kindResult, kindFailure, kindNoBlob, kindHandBack, kindJoin}

// The broker's own replies have no body, and say what they mean in these headers.
const (
	statusHeader, descriptionHeader                   = "Status", "Description"
	statusNotFound, statusExpired, statusNoResponders = "404", "408", "503"
)
