// Package grid draws the matrices of the built-in power network, which docs/grid.md describes.
// They have the same bits on every processor.
package grid
