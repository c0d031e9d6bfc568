// Package integration checks fewstates against outside tools: DuckDB, NumPy,
// kustomize and Docker. It is a module of its own, which keeps them out of the product's go.mod.
package integration
