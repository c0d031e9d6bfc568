// Package requirement reads requirements as users write them, and says how sure a count of failures is.
//
//	requirement = ("always" | "eventually") ["[" [step] ":" [step] "]"] quantity "<" bound
//	quantity    = "norm" | "max|x|" | "max|u|" | "|x[" state "]|" | "|u[" input "]|"
//
// A state or an input is a name, or a number from 0. Spaces may stand between any two parts.
package requirement
