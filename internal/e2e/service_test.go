//go:build unix

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

const (
	small   = "sweep --plant converter --p 0.9 --trajectories 100 --steps 5 "
	endless = "sweep --plant chain --method projection --p 0.8 --steps 1000 --trajectories 2e9 "
)

func TestASlowBatchIsLeftAloneUntilSIGTERMHandsItBack(t *testing.T) {
	b := newBroker(t, "")
	nc, js := b.connect()
	acks := kit.Must(nc.SubscribeSync("$JS.ACK.*.tasks.>"))
	slow := start(t, "worker", "--threads 1 --nats "+b.url)
	// The one batch is of 2·10¹² steps of a state: in effect it never ends.
	start(t, "coordinator", endless+"--n 200 --trajectories 5e6 --batch 5e6 --out "+t.TempDir()+" --nats "+b.url)
	tasks := kit.Must(js.Consumer(t.Context(), "FEWSTATES_"+slow.says(`session=(\w+)`), "tasks"))
	deliveries := func() uint64 { return kit.Must(tasks.Info(t.Context())).Delivered.Consumer }
	kit.Must(acks.NextMsg(time.Minute))
	startWorker(t, b.url)
	for range 3 { // signs of life, over longer than the broker's patience
		kit.Must(acks.NextMsg(time.Minute))
	}
	if deliveries() != 1 {
		t.Fatal("the batch was taken from a live worker")
	}
	slow.signal(syscall.SIGTERM)
	slow.ends(0)
	slow.says("handed a batch back")
	eventually(t, "another worker to take it", func() bool { return deliveries() == 2 })
	if kit.Must(tasks.Info(t.Context())).NumRedelivered > 0 {
		t.Error("the broker counts it as taken from a worker that vanished")
	}
}

func TestOneWorkerServesTwoSweepsAndReportsOnItself(t *testing.T) {
	b := newBroker(t, "")
	w := start(t, "worker", "--threads 1 --log-level debug --http 127.0.0.1:0 --nats "+b.url)
	long := start(t, "coordinator", endless+"--out "+t.TempDir()+" --nats "+b.url)
	w.says("completed a batch")
	startSweep(t, t.TempDir(), "--nats "+b.url).endsUndisturbed()
	get := func(path string) string {
		response, err := http.Get("http://" + w.says(`address=(\S+)`) + path)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		return fmt.Sprint(response.StatusCode, " ", string(kit.Must(io.ReadAll(response.Body))))
	}
	if metrics := get("/metrics"); !long.running() || get("/readyz") != "200 ok\n" || !strings.Contains(metrics, "fewstates_worker_model_downloads_total 2\n") {
		t.Errorf("got %s", metrics)
	}
	b.kill()
	w.says("lost the broker")
	if get("/healthz") != "200 ok\n" || !strings.HasPrefix(get("/readyz"), "503") {
		t.Error("the probes are wrong without a broker")
	}
}

func TestABatchThatAlwaysFailsStopsTheRun(t *testing.T) {
	b := newBroker(t, "")
	s := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+b.url)
	s.says("waiting for workers")
	// Capping the size of a message makes the broker refuse every result, but not the worker's complaint.
	_, js := b.connect()
	for _, info := range b.streams() {
		info.Config.MaxMsgSize = 600
		kit.Must(js.UpdateStream(t.Context(), info.Config))
	}
	startWorker(t, b.url)
	s.ends(1)
	s.says("failed 3 times: .*the broker refused a result")
}

func TestBrokersThatCannotServeAreNamed(t *testing.T) {
	address := freeAddress()
	plain := filepath.Join(t.TempDir(), "nats.conf")
	kit.Must(0, os.WriteFile(plain, fmt.Appendf(nil, "listen: %q", address), 0o600))
	start(t, "broker", plain).says("Server is ready")
	absent := freeAddress()
	unreachable := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats nats://me:"+secret+"@"+absent)
	noJetStream := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+address)
	taken := start(t, "coordinator", small+"--out "+t.TempDir()+" --listen "+address)
	unreachable.ends(1)
	unreachable.says("coordinator: cannot reach the broker at nats://" + absent)
	noJetStream.ends(1)
	noJetStream.says("needs JetStream")
	taken.ends(2)
	taken.says("address already in use")
	keepsSecret(t, unreachable.String())
}

const secret = "s3cr3t-hunter2"

func keepsSecret(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(text, secret) {
			t.Errorf("the secret is in %q", text)
		}
	}
}

func write(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	kit.Must(0, os.WriteFile(path, data, 0o600))
	return path
}

// selfSigned returns the files of a loopback certificate that is its own authority.
func selfSigned(t *testing.T, expires time.Time) (cert, key string) {
	private := kit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: expires, IsCA: true, BasicConstraintsValid: true}
	der := kit.Must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return write(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		write(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: kit.Must(x509.MarshalPKCS8PrivateKey(private))}))
}

// operator returns a broker's settings for decentralised authentication, and a user's creds file.
func operator(t *testing.T, expires time.Time) (settings, creds string) {
	root, account, system, user := kit.Must(nkeys.CreateOperator()), kit.Must(nkeys.CreateAccount()), kit.Must(nkeys.CreateAccount()), kit.Must(nkeys.CreateUser())
	public := func(pair nkeys.KeyPair) string { return kit.Must(pair.PublicKey()) }
	claims := jwt.NewAccountClaims(public(account))
	claims.Limits.DiskStorage, claims.Limits.MemoryStorage = jwt.NoLimit, jwt.NoLimit
	settings = fmt.Sprintf("operator: %q\nsystem_account: %q\nresolver: MEMORY\nresolver_preload { %[2]q: %q, %q: %q }",
		kit.Must(jwt.NewOperatorClaims(public(root)).Encode(root)), public(system), kit.Must(jwt.NewAccountClaims(public(system)).Encode(root)),
		public(account), kit.Must(claims.Encode(root)))
	identity := jwt.NewUserClaims(public(user))
	identity.Expires = expires.Unix()
	return settings, write(t, kit.Must(jwt.FormatUserConfig(kit.Must(identity.Encode(account)), kit.Must(user.Seed()))))
}

func TestExpiredCredentialsAreNotTriedForEver(t *testing.T) {
	yesterday, tomorrow := time.Now().AddDate(0, 0, -1), time.Now().AddDate(0, 0, 1)
	cert, key := selfSigned(t, tomorrow)
	oldCert, oldKey := selfSigned(t, yesterday)
	decentralised, creds := operator(t, yesterday)
	for settings, flags := range map[string]string{
		decentralised: "--nats-creds " + creds,
		fmt.Sprintf("tls { cert_file: %q, key_file: %q }", oldCert, oldKey):                               "--nats-ca " + oldCert,
		fmt.Sprintf("tls { cert_file: %q, key_file: %q, ca_file: %q, verify: true }", cert, key, oldCert): fmt.Sprintf("--nats-ca %s --nats-cert %s --nats-key %s", cert, oldCert, oldKey),
	} {
		w := start(t, "worker", flags+" --nats "+newBroker(t, settings).url)
		w.ends(1)
		w.says("do not accept each other.*--nats-")
	}
}

func TestCredentials(t *testing.T) {
	tomorrow := time.Now().AddDate(0, 0, 1)
	cert, key := selfSigned(t, tomorrow)
	decentralised, creds := operator(t, tomorrow)
	certificates := []string{"NATS_CA=" + cert, "NATS_CERT=" + cert, "NATS_KEY=" + key}
	for name, c := range map[string]struct {
		settings, userInfo, flags string
		env                       []string
	}{
		"password by flag":     {settings: "authorization { user: me, password: " + secret + " }", flags: "--nats-user me --nats-password " + secret},
		"password in the URL":  {settings: "authorization { user: me, password: " + secret + " }", userInfo: "me:" + secret + "@"},
		"token by environment": {settings: "authorization { token: " + secret + " }", env: []string{"NATS_TOKEN=" + secret}},
		"creds file":           {settings: decentralised, flags: "--nats-creds " + creds},
		"mutual TLS":           {settings: fmt.Sprintf("tls { cert_file: %q, ca_file: %[1]q, key_file: %q, verify: true }", cert, key), env: certificates},
	} {
		t.Run(name, func(t *testing.T) {
			b, out := newBroker(t, c.settings), t.TempDir()
			access := " --nats " + strings.Replace(b.url, "://", "://"+c.userInfo, 1) + " " + c.flags
			w, s := start(t, "worker", access, c.env...), start(t, "coordinator", small+"--out "+out+access, c.env...)
			s.ends(0)
			stranger := start(t, "worker", "--nats-token wrong-"+secret+" --nats "+b.url)
			stranger.ends(1)
			stranger.says("do not accept each other")
			keepsSecret(t, w.String(), s.String(), stranger.String(), string(kit.Must(os.ReadFile(filepath.Join(out, "run.json")))))
		})
	}
	t.Run("listening with a token and TLS", func(t *testing.T) {
		env := append(certificates, "NATS_TOKEN="+secret)
		s := start(t, "coordinator", small+"--listen 127.0.0.1:0 --workers 0 --out "+t.TempDir(), env...)
		url := s.says(`--nats (tls://\S+)\n`)
		if _, err := nats.Connect(url, nats.RootCAs(cert), nats.ClientCert(cert, key)); err == nil {
			t.Error("a client with no token was let in")
		}
		startWorker(t, url, env...)
		s.ends(0)
		keepsSecret(t, s.String())
	})
}

func TestBadInputCanBeToldFromAHeldLockAndACrash(t *testing.T) {
	t.Parallel()
	const apart = "FEWSTATES_BAD_INPUT_STATUS=64"
	out := t.TempDir()
	holder := start(t, "coordinator", small+"--listen 127.0.0.1:0 --workers 0 --out "+out, apart)
	holder.says("workers can join|worker --nats")
	start(t, "coordinator", small+"--out "+out, apart).ends(2)
	start(t, "coordinator", small+"--p 7", apart).ends(64)
	start(t, "coordinator", small+"--p 7").ends(2)
	wrong := start(t, "coordinator", small+"--out "+out, "FEWSTATES_BAD_INPUT_STATUS=0")
	wrong.ends(2)
	wrong.says("from 2 to 125")
	holder.signal(syscall.SIGQUIT) // The runtime ends it as it does on any fatal error.
	holder.ends(2)
}
