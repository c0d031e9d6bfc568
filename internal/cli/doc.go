// Package cli holds the command lines of coordinator and worker: flags, checks and printing.
//
// Each command has a file of its name, which declares its flags and runs it. It reads them through values, which keeps
// the first slip, so that a command can read all of them before it looks for an error. plant.go, method.go and loop.go
// turn flags into the options of packages plant, design and sweep. vary.go and config.go give a study's cases other
// values of the same flags, so a case is read exactly as a lone sweep is. display.go shows progress and notices.
package cli
