package loop

import (
	"strings"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
)

// Loop holds the settings of every feature. The zero value is the paper's loop.
type Loop struct {
	// Sensing is one of Schedules. Empty means Independent.
	Sensing string
	// Persistence is the chance that a sensor keeps its last status, rather than draw afresh.
	Persistence float64
	// Groups gives each state's group, as sampling.Canonical numbers them. A group is one sensor. Nil makes each state
	// one.
	Groups []int
	// Limits, if not nil, clips each input to ± its own.
	Limits []float64
	// Noisy says that noise enters the states or the readings.
	Noisy bool
	// Observer says that the states that are read are those of a Luenberger estimate.
	Observer bool
}

// feature is one way in which a loop may differ from the paper's.
type feature interface {
	// check returns an error, in terms of the user's settings, if the feature does not suit the loop or its plant.
	check(l Loop, states, inputs int) error
	// amend changes the traits that the feature bears on. It may only withdraw what the paper's loop allows.
	amend(*Traits)
	// facts returns what a report should say of it, beyond what it says of the design.
	facts() []Fact
}

// features returns those that the loop has, in the order in which a report names them.
func (l Loop) features() (all []feature) {
	if l.Limits != nil {
		all = append(all, limits(l.Limits))
	}
	if l.Groups != nil {
		all = append(all, groups(l.Groups))
	}
	return append(all, l.schedule())
}

// IsPlain reports whether the loop is the paper's in all that Write encodes: independent sensors, no groups, no limits.
func (l Loop) IsPlain() bool {
	_, independently := l.schedule().(independent)
	return independently && len(l.features()) == 1
}

// Check returns an error unless every setting is in range, and suits the others and a plant of this size.
// The other methods need a loop that has passed.
func (l Loop) Check(states, inputs int) error {
	if _, known := scheduleNamed(l.Sensing); !known {
		const format = "%s is %q, but it must be one of %s"
		return remedy.Errorf(format, remedy.Setting("sensing"), l.Sensing, strings.Join(Schedules(), ", "))
	}
	for _, f := range l.features() {
		if err := f.check(l, states, inputs); err != nil {
			return err
		}
	}
	return nil
}

// Fact is a labelled line of a report.
type Fact struct{ Label, Text string }

// Facts returns what a report should say of the loop, beyond what it says of the design.
func (l Loop) Facts() (all []Fact) {
	for _, f := range l.features() {
		all = append(all, f.facts()...)
	}
	return all
}

// Name returns the loop's Sensing as run.json has it, which is empty for the default.
func (l Loop) Name() string {
	if l.Sensing == Independent {
		return ""
	}
	return l.Sensing
}

// Law returns how the readings of one step depend on each other, as far as a design takes that into account.
func (l Loop) Law() sampling.Law {
	return sampling.Law{Budget: l.Traits().FillsSlots, Groups: l.Groups}
}

// NearRest returns the loop that a state too small to be clipped obeys when there is no noise.
// An observer's error dies out by itself, so that is left out too.
func (l Loop) NearRest() Loop {
	l.Limits, l.Noisy, l.Observer = nil, false, false
	return l
}

// Write encodes all but Noisy and Observer, which a model's matrices show. The bytes are hashed into the statistics
// that run directories store, so those of a loop that a release could describe may never change.
func (l Loop) Write(w *wire.Writer) {
	number, _ := scheduleNamed(l.Sensing)
	w.Int(number)
	wire.PutInts(w, l.Groups)
	w.Float(l.Persistence)
	w.Floats(l.Limits)
}

// Read decodes what Write encoded. The caller must Check the result.
func Read(r *wire.Reader) (l Loop) {
	if number := r.Int(); r.Require(number >= 0 && number < len(schedules)) {
		l.Sensing = schedules[number].name
	}
	l.Groups = sampling.Canonical(wire.Ints[int](r))
	l.Persistence = r.Float()
	if limits := r.Floats(); len(limits) > 0 {
		l.Limits = limits
	}
	return l
}
