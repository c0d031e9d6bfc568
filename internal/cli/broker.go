package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func brokerFlags(category, standard string) []cli.Flag {
	return []cli.Flag{
		text(category, "nats", standard, "`URL` of a NATS server with JetStream, or a comma-separated list", "NATS_URL"),
		text(category, "nats-user", "", "user `NAME`", "NATS_USER"),
		text(category, "nats-password", "", "`PASSWORD`; the variable keeps it out of the process list", "NATS_PASSWORD"),
		text(category, "nats-token", "", "`TOKEN`; the variable keeps it out of the process list", "NATS_TOKEN"),
		text(category, "nats-creds", "", "credentials `FILE`", "NATS_CREDS"),
		text(category, "nats-ca", "", "PEM `FILE` of the authority that signed the other end's certificate", "NATS_CA"),
		text(category, "nats-cert", "", "PEM `FILE` of this end's certificate", "NATS_CERT"),
		text(category, "nats-key", "", "PEM `FILE` of that certificate's key", "NATS_KEY"),
		text(category, "nats-domain", "", "JetStream's domain `NAME`, when it is reached through a leaf node", "NATS_DOMAIN"),
	}
}

func (v *values) broker() sweep.Broker {
	a := sweep.Broker{
		URL: v.String("nats"), User: v.String("nats-user"), Password: v.String("nats-password"), Token: v.String("nats-token"),
		Creds: v.String("nats-creds"), CA: v.String("nats-ca"), Cert: v.String("nats-cert"), Key: v.String("nats-key"),
		Domain: v.String("nats-domain"),
	}
	v.check(queue.Access(a).Validate())
	return a
}
