package worker

import (
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/mc"
)

type metrics struct {
	registry                          *prometheus.Registry
	batches                           *prometheus.CounterVec
	trajectories, rejected, downloads prometheus.Counter
	busy                              prometheus.Gauge
	seconds                           prometheus.Histogram
	conn                              atomic.Pointer[queue.Conn]
}

func newMetrics(threads int) *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	with := promauto.With(prometheus.WrapRegistererWithPrefix("fewstates_worker_", m.registry))
	m.batches = with.NewCounterVec(prometheus.CounterOpts{Name: "batches_total",
		Help: "Batches taken, by how they ended."}, []string{"outcome"})
	for _, outcome := range []string{"completed", "failed", "handed_back", "dropped"} {
		m.batches.WithLabelValues(outcome)
	}
	m.trajectories = with.NewCounter(prometheus.CounterOpts{Name: "trajectories_total", Help: "Trajectories completed."})
	m.rejected = with.NewCounter(prometheus.CounterOpts{Name: "rejected_messages_total",
		Help: "Messages that were malformed or of another version."})
	m.downloads = with.NewCounter(prometheus.CounterOpts{Name: "model_downloads_total", Help: "Models fetched from the broker."})
	m.busy = with.NewGauge(prometheus.GaugeOpts{Name: "busy_threads", Help: "Threads that hold a batch."})
	m.seconds = with.NewHistogram(prometheus.HistogramOpts{Name: "batch_seconds", Help: "Time from taking a batch to storing its result."})
	with.NewGauge(prometheus.GaugeOpts{Name: "threads", Help: "Threads in all."}).Set(float64(threads))
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "connected", Help: "1 while the broker is reachable."}, func() float64 {
		if m.connected() {
			return 1
		}
		return 0
	})
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

func (m *metrics) connected() bool {
	conn := m.conn.Load()
	return conn != nil && conn.Connected()
}

func (m *metrics) completed(task queue.Task, took time.Duration) {
	m.batches.WithLabelValues("completed").Inc()
	m.seconds.Observe(took.Seconds())
	if mc.Estimator(task.Estimator) == mc.Plain && task.Stage == "" {
		m.trajectories.Add(float64(task.Count * (1 + len(task.Also))))
	}
}

// Handler serves /healthz (the process is alive), /readyz (it has a broker) and /metrics.
// Health leaves the broker out, because restarting a worker does not bring a broker back.
func (w *Worker) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(out http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(out, "ok\n") })
	mux.HandleFunc("GET /readyz", func(out http.ResponseWriter, _ *http.Request) {
		if !w.metrics.connected() {
			http.Error(out, "no broker", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(out, "ok\n")
	})
	return mux
}
