// Package advice words remedies for the command line. The libraries name causes,
// and only this package and the commands know the flags that cure them.
package advice
