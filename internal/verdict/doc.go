// Package verdict holds the rules by which a point's figures become a verdict, and by which a simulated figure is
// trusted.
//
// Judge gives a point one of the texts in verdicts.go. CostRule says whether its simulated cost can be believed, both
// for the tables and for a precision that would stop on it. The rest tells how long a run must be to show something.
package verdict
