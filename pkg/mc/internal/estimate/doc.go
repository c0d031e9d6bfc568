// Package estimate holds the estimators that resample their paths, and so find what plain trajectories would miss.
//
// Each runs Particles lanes of one kernel.Rollout, and at every step replaces those that matter little with copies of
// those that matter much. One such run is a replicate: a pure function of the model, the point and its index.
// MeanSquare estimates E‖x‖², and CostTail how heavy the tail of the cost is.
package estimate
