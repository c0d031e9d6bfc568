package loop

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// The names of the schedules.
const (
	Independent = "independent"
	Budget      = "budget"
)

// schedules lists those that --sensing can name. A schedule's place here is its number in an encoding, so a new one
// goes last. It is a type in a file of its own, like budget, and needs no other change to be simulated, stored and
// reported.
var schedules = []struct {
	name string
	help string // for the flag, if the name does not say it all
	schedule
}{
	{Independent, "", independent{}},
	{Budget, "reads exactly round(p N) of the N sensors", budget{}},
}

// schedule is a feature that decides which sensors are read at each step.
type schedule interface {
	feature
	// draws returns the draws of sensors with these probabilities, none of which is zero. Here a group is one sensor.
	// Each rollout has its own, so they may keep scratch space, but what belongs to a trajectory goes in
	// sampling.Draws.
	draws(p []float64) scheduleDraws
}

// scheduleDraws chooses the sensors of one panel and step, from each lane's own stream. It has one of list and mark.
// list serves at any p, and mark is only faster where many are read. Either adds what it reads to Draws.Reads.
type scheduleDraws struct {
	// prime, if not nil, draws what a lane needs before its first step.
	prime func(d *sampling.Draws, lane int)
	// list appends the sensors that each lane reads.
	list func(d *sampling.Draws, picks []simd.Pick) []simd.Pick
	// mark fills Draws.Marks.
	mark func(d *sampling.Draws)
}

// Schedules returns the names that Loop.Sensing may have. The first is the default.
func Schedules() (names []string) {
	for _, s := range schedules {
		names = append(names, s.name)
	}
	return names
}

// SchedulesHelp lists them for a user.
func SchedulesHelp() string {
	names := Schedules()
	for i, s := range schedules {
		if s.help != "" {
			names[i] += ", which " + s.help
		}
	}
	return strings.Join(names, "; or ")
}

// scheduleNamed returns a schedule's place in the list.
func scheduleNamed(name string) (number int, known bool) {
	number = slices.Index(Schedules(), cmp.Or(name, Independent))
	return max(0, number), number >= 0
}

// schedule returns the loop's. Persistence turns independent sensors into a schedule of its own, and refuses any other.
func (l Loop) schedule() schedule {
	if l.Persistence != 0 {
		return persistence(l.Persistence)
	}
	number, _ := scheduleNamed(l.Sensing)
	return schedules[number].schedule
}

// independent is the paper's schedule: each sensor has a coin of its own at each step.
type independent struct{}

func (independent) check(Loop, int, int) error { return nil }
func (independent) amend(*Traits)              {}
func (independent) facts() []Fact              { return nil }

func (independent) draws(p []float64) scheduleDraws {
	each := sampling.Independent(p, sampling.FirstRow)
	if each.Pick != nil {
		return scheduleDraws{prime: each.Prime, list: each.Pick}
	}
	ones := linalg.Ones(lanes)
	return scheduleDraws{mark: func(d *sampling.Draws) { each.Mask(d, d.Marks, ones, simd.Span{To: len(p)}) }}
}
