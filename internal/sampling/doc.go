// Package sampling defines what a seed means, and the rules on probabilities and steps that the design, the kernels and
// a stored run must agree on to the bit. Stored runs are replayed and extended from their seeds, so no result of this
// package may ever change.
//
// NewStream gives each trajectory its own random streams, one for each purpose. Draws holds the streams that choose
// sensors for one panel of trajectories, and Independent draws from them as the paper does. Package loop builds its
// other schedules from the same parts. Law is the part of a schedule that a design and the exact analysis need: how the
// readings of one step depend on each other. Recording says which steps of a run are kept.
package sampling
