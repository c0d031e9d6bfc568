// Package longrun estimates the factor by which ‖x‖² changes a step along almost every path, in the long run.
// That is the top Lyapunov exponent of the loop.
//
// A sweep's own paths cannot show it: a large state that decays can hide a small one that grows for as long as the
// start and the units please. So a few paths are run for the purpose, from a start that is as large in every
// direction, in balanced units, with no noise and no limit, and for as long as it takes to tell.
package longrun
