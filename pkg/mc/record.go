package mc

// statistic is the part of recording that one file knows about. Any of its hooks may be nil.
type statistic struct {
	begin func()         // before a group's first step
	step  func(step int) // at each step, with the group's norms measured
	row   func(row int)  // after that, if the step is recorded
	end   func()         // after its last
}

// statistics lists what is recorded. Each returns the empty statistic for a model that does not want it.
var statistics = []func(*recorder) statistic{
	recordQuantiles, recordMoments, recordSettling, recordGrowth, recordExtremes, recordReads, recordPaths, recordPeaks, recordCost,
	recordLimits, recordRequirements, recordWorst,
}

// recorder turns the groups of one batch into its result.
type recorder struct {
	group  *group
	senser *senser
	result *Result

	first, total int     // the batch's first trajectory, and how many it has
	done, count  int     // those before this group, and in it
	room, held   int     // the rows that the result's columns have room for, and those before this group's
	low, high    float64 // the extremes of log₂‖x‖² at this step

	begins, ends []func()
	steps, rows  []func(int)
}

func newRecorder(g *group, s *senser, stats *Stats, b Batch) *recorder {
	r := &recorder{group: g, senser: s, result: &Result{Stats: stats}, first: b.First, total: b.Count, room: b.Count}
	if g.model.rows != AllRows {
		r.room = g.panels() * lanes
	}
	for _, prepare := range statistics {
		hooks := prepare(r)
		if hooks.begin != nil {
			r.begins = append(r.begins, hooks.begin)
		}
		if hooks.step != nil {
			r.steps = append(r.steps, hooks.step)
		}
		if hooks.row != nil {
			r.rows = append(r.rows, hooks.row)
		}
		if hooks.end != nil {
			r.ends = append(r.ends, hooks.end)
		}
	}
	return r
}

// logs returns log₂‖x‖² of each trajectory in the group, without the spare lanes.
func (r *recorder) logs() []float64 { return r.group.norms.Logs[:r.count] }

func (r *recorder) begin(count int) {
	r.count = count
	for _, hook := range r.begins {
		hook()
	}
}

func (r *recorder) record(step int) {
	r.low, r.high = r.group.measure(step)
	for _, hook := range r.steps {
		hook(step)
	}
	if row, recorded := r.group.model.horizon.row(step); recorded {
		for _, hook := range r.rows {
			hook(row)
		}
	}
}

func (r *recorder) end() {
	for _, hook := range r.ends {
		hook()
	}
	r.done += r.count
	r.result.Stats.count = r.done
	if r.group.model.rows == AllRows {
		r.held = r.done
	}
}

// finish returns the batch's result, once its last group has ended.
func (r *recorder) finish() *Result {
	if r.group.model.rows != AllRows {
		return &Result{Stats: r.result.Stats}
	}
	return r.result
}
