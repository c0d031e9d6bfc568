// Command coordinator designs a gain for randomized sparse feedback, and runs Monte Carlo sweeps of it.
package main

import "github.com/fewstates/fewstates/internal/cli"

func main() { cli.Main(cli.Coordinator) }
