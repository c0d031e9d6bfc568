//go:build linux

// Command bench times fewstates beside NumPy, SciPy and C on the same cores, and
// prints the tables of docs/performance.md. Run it from the repository's root:
//
//	go run ./bench [SECTION ...]
//
// main.go lists the sections. The one called release needs the git history.
// It needs gcc, and a Python with NumPy and SciPy on OpenBLAS: FEWSTATES_PYTHON, or else /usr/bin/python3.
// FEWSTATES_CASE may name a MATPOWER case for the peers and networks sections.
package main
