// Command worker rolls out trajectories for every sweep on a NATS broker.
package main

import "github.com/fewstates/fewstates/internal/cli"

func main() { cli.Main(cli.Worker) }
