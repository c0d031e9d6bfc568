// Package solve finds all that a run needs besides its trajectories: the design, each point's own gain, the model that
// the kernels run, and each point's exact analysis. It never touches a run directory, so a worker can do any of it.
//
// A Plan holds what is asked and what is known so far. For each Stage in turn, Plan.Lacks lists the tasks that are
// left, Plan.Solve computes one without changing the plan, and Plan.Adopt takes in what was Found. A plan goes to a
// worker, and what was found comes back, in the one encoding of message.go.
package solve
