package named

import (
	"slices"

	"github.com/fewstates/fewstates/internal/format/matfile"
)

// SensorNoise is the variable in which an export holds the deviation of the noise on each reading.
const SensorNoise = "sensor_noise"

// A Setting is a variable beside a plant or a gain that only a flag puts to use.
type Setting struct {
	Name string
	// Value is its number, if it is a single one.
	Value float64
	// Unreadable says that the file does not give its numbers, as when a script's code computes them.
	Unreadable bool
}

// Settings lists which of Q, R, noise and sensor_noise a file holds, as an export may. It leaves out a weight that is
// the identity, and so the default; a number from which a script works out the plant, such as a resistance R;
// a noise that lacks a row for each of so many states; and a sensor noise that is not one positive number.
func Settings(file *matfile.File, states int) (held []Setting) {
	names := file.Names()
	for _, name := range []string{"Q", "R", "noise", SensorNoise} {
		if !slices.Contains(names, name) || !file.HasNumbers(name) {
			continue
		}
		m, err := file.Matrix(name)
		setting := Setting{Name: name, Unreadable: err != nil}
		isScalar := err == nil && m.Rows*m.Cols == 1
		if isScalar {
			setting.Value = m.At(0, 0)
		}
		var matters bool
		switch name {
		case "noise":
			matters = err == nil && m.Rows == states
		case SensorNoise:
			matters = setting.Value > 0
		default:
			matters = err != nil || !m.IsIdentity()
		}
		isParameter := isScalar && file.Feeds(name, "A", "B", "E", "a", "b")
		if matters && !isParameter {
			held = append(held, setting)
		}
	}
	return held
}
