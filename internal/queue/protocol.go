package queue

import (
	"fmt"
	"regexp"
	"time"

	"github.com/fewstates/fewstates/internal/remedy"
)

// Version identifies the format of the messages. Coordinators and workers reject any other version.
const Version = 7

const (
	announceSubject = "fewstates.announce" // coordinators say that a session is open, or closed
	helloSubject    = "fewstates.hello"    // a new worker asks them to announce at once
	welcomePrefix   = "fewstates.welcome." // and hears their answers here
	censusPrefix    = "fewstates.census."  // workers answer an announcement with their number of threads
	streamPrefix    = "FEWSTATES_"
	taskConsumer    = "tasks"
	resultConsumer  = "results"
)

func streamName(session string) string    { return streamPrefix + session }
func taskSubject(session string) string   { return "fewstates." + session + ".tasks" }
func resultSubject(session string) string { return "fewstates." + session + ".results" }

// pieceSubject holds one piece of a workload's blob, and blobSubjects matches them all.
func pieceSubject(session string, workload, piece int) string {
	return fmt.Sprintf("fewstates.%s.blobs.%d.%d", session, workload, piece)
}

func blobSubjects(session string, workload int) string {
	return fmt.Sprintf("fewstates.%s.blobs.%d.*", session, workload)
}

// A session's name is a hash of its coordinator's identity and a random part, so that no text of the user's reaches a
// subject.
var sessionPattern = regexp.MustCompile(`^[0-9a-f]{12}_[0-9a-f]{8}$`)

const (
	// announceEvery paces a coordinator's announcements, each of which goes to every worker.
	announceEvery = 2 * time.Second
	// heartbeat is how often a worker tells the broker that a task is still in progress.
	heartbeat = 2 * time.Second
	// retryPause separates attempts to connect, or to open a session.
	retryPause = 250 * time.Millisecond
	// ackWait is how long the broker waits to hear from a worker before it redelivers the task.
	ackWait = 5 * time.Second
	// forgetAfter is how long workers go on serving a session that is no longer announced.
	forgetAfter = 15 * time.Second
	// requestTimeout bounds a small request to the broker.
	requestTimeout = 3 * time.Second
	// transferTimeout bounds the transfer of one piece of a blob or a result.
	transferTimeout = 2 * time.Minute
	// abandonedAfter is when others may remove a dead coordinator's session.
	abandonedAfter = 10 * time.Minute
	// messageLifetime is when the broker expires the messages of a session that nobody removes.
	messageLifetime = 6 * time.Hour
	// mostDeliveries is how many workers may vanish with a task before it counts as failed.
	mostDeliveries = 5
)

type announcement struct {
	Version int    `json:"version"`
	Session string `json:"session"`
	Closed  bool   `json:"closed,omitempty"`
}

// threadCount is how many threads of one worker are at a session's service.
type threadCount struct {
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

	// The Dispatcher fills in the rest. Ticket identifies this submission: unlike an ID, it is never used twice, so a
	// late result of a withdrawn task cannot be taken for that of a new one.
	Version  int     `json:"version"`
	Ticket   int     `json:"ticket"`
	Workload int     `json:"workload"`
	Blob     BlobRef `json:"blob"`
	// PieceBytes is how much of the answer one message may hold.
	PieceBytes int `json:"piece_bytes"`
}

// resultHeader is the NATS header that holds an envelope, as JSON.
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
	kindJoin     kind = "join"      // belongs to no task: a worker checks that it may publish results
)

var kinds = []kind{kindResult, kindFailure, kindNoBlob, kindHandBack, kindJoin}

// The broker's own replies have no body, and say what they mean in these headers.
const (
	statusHeader, descriptionHeader                   = "Status", "Description"
	statusNotFound, statusExpired, statusNoResponders = "404", "408", "503"
)
