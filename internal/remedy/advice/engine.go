package advice

import "github.com/fewstates/fewstates/internal/remedy"

var engineRemedies = map[remedy.Remedy]string{
	remedy.UseDirectKernel:    "use --kernel direct",
	remedy.SmallerBatch:       "or lower --batch",
	remedy.FewerStepsOrBatch:  "or lower --batch or --steps",
	remedy.SecretApart:        "pass a secret with special characters in NATS_PASSWORD or NATS_TOKEN",
	remedy.CheckCredsFile:     "pass its path in --nats-creds",
	remedy.CheckAuthorityFile: "pass its path in --nats-ca",
	remedy.CheckKeyPair:       "pass their paths in --nats-cert and --nats-key",
	remedy.CheckCredentials:   "check the --nats-* credentials and certificates",
	remedy.CheckDomain:        "pass the domain of the server that runs JetStream in --nats-domain",
	remedy.GiveDomain:         "behind a leaf node, pass JetStream's domain in --nats-domain",
	remedy.GiveUser:           "pass --nats-user",
	remedy.GiveToken:          "set NATS_TOKEN here and on the workers, or give --listen an address on 127.0.0.1",
	remedy.UseOutsideBroker:   "give --listen a token, or use an external broker with --nats",
	remedy.CheckListenAddress: "write, for example, --listen 127.0.0.1:4222",
}
