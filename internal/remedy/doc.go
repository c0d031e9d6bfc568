// Package remedy lets a library's error say whose fault it is and what would cure it, without knowing any flag.
//
// BadInput marks an error as the user's to mend. With attaches a Remedy, the name of a change of settings. Errorf puts
// a Setting in an error's text. Package advice, below this one, words the last two for the command line.
package remedy
