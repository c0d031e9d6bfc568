package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestComposeSurvivesAKilledAndACutOffWorker(t *testing.T) {
	if os.Getenv("FEWSTATES_DOCKER") == "" {
		t.Skip("set FEWSTATES_DOCKER=1 to build images and run containers")
	}
	const study = "--n 100 --p 0.02,0.5 --trajectories 600000 --batch 4000"
	project, results, reference := fmt.Sprint("fewstatestest", os.Getpid()), t.TempDir(), t.TempDir()
	kit.Must(0, os.Chmod(results, 0o777))
	settings := []string{
		"COMPOSE_PROJECT_NAME=" + project, "GO_IMAGE=" + project + "-go", "NATS_IMAGE=" + project + "-nats", "FEWSTATES_IMAGE=" + project,
		"FEWSTATES_RESULTS=" + results, "FEWSTATES_SWEEP=" + study + " --out run", "FEWSTATES_WORKER=--threads 1 --log-level debug", "COMPOSE_HTTP_TIMEOUT=300",
	}
	if os.Getuid() != 0 {
		settings = append(settings, fmt.Sprintf("FEWSTATES_USER=%d:%d", os.Getuid(), os.Getgid()))
	}
	try := func(args ...string) (string, error) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Env = kit.Root(), append(os.Environ(), settings...)
		out, err := cmd.CombinedOutput()
		return strings.TrimSpace(string(out)), err
	}
	run := func(args ...string) string {
		t.Helper()
		out, err := try(args...)
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		return out
	}
	compose := func(args ...string) []string { return slices.Concat([]string{"docker-compose"}, args) }
	if _, err := try("docker", "compose", "version"); err == nil {
		compose = func(args ...string) []string { return slices.Concat([]string{"docker", "compose"}, args) }
	}
	await := func(what string, ok func() bool) {
		t.Helper()
		for deadline := time.Now().Add(10 * time.Minute); !ok(); time.Sleep(50 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("gave up waiting for %s\n%s", what, run(compose("logs", "--tail", "20")...))
			}
		}
	}
	t.Cleanup(func() {
		_, _ = try(compose("down", "--volumes", "--timeout", "2")...)
		stages, _ := try("docker", "images", "--quiet", "--filter", "dangling=true", "--filter", "label=standin="+project+"-go")
		_, _ = try(slices.Concat([]string{"docker", "rmi", project}, strings.Fields(stages), []string{project + "-go", project + "-nats"})...)
	})

	coordinator(t, append(strings.Fields("sweep "+study), "--out", reference)...)
	run("bash", "integration/standins.sh", project+"-go", project+"-nats")
	if builds := strings.Count(run(compose("config")...), " build:\n"); builds != 1 {
		t.Errorf("%d services build the one image", builds)
	}
	run(compose("up", "--build", "--no-start")...) // as the docs' command does, with no image yet
	if user := run("docker", "image", "inspect", "--format", "{{.Config.User}}", project); user != "65532:65532" {
		t.Errorf("the image runs as %q", user)
	}
	run(compose("up", "--detach", "--scale", "worker=3", "nats", "worker")...)
	workers := strings.Fields(run(compose("ps", "-q", "worker")...))
	run(compose("up", "--detach", "--no-deps", "coordinator")...)
	for _, worker := range workers {
		await("a worker to complete a batch", func() bool { return strings.Contains(run("docker", "logs", worker), "completed a batch") })
	}
	run("docker", "kill", workers[0])
	run("docker", "network", "disconnect", project+"_default", workers[1])
	out := filepath.Join(results, "run")
	if len(workers) != 3 || kit.Must(store.Open(out)).Complete {
		t.Fatalf("with %d workers, the sweep finished before it could be disturbed", len(workers))
	}

	id := run(compose("ps", "-q", "coordinator")...)
	await("the sweep", func() bool { return run("docker", "inspect", "--format", "{{.State.Running}}", id) == "false" })
	if status := run("docker", "wait", id); status != "0" {
		t.Fatalf("status %s: %s", status, run("docker", "logs", id))
	}
	if got, want := runs.Digest(out), runs.Digest(reference); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if mode := kit.Must(os.Stat(filepath.Join(out, "summary.parquet"))).Mode(); mode&0o004 == 0 {
		t.Errorf("the results have mode %v", mode)
	}
}
