// Package literal reads values as MATLAB, Octave and NumPy write them, and
// scripts that assign them. Nothing is ever run.
//
//	script     = { name { "." name } "=" ( literal | expression ) | code }
//	literal    = ( number | truth | text | list | "array(" list ")" ) { "'" }
//	list       = "[" row { ( ";" | newline ) row } "]"      or in braces, for texts
//	row        = { ( number | text ) [ "," ] } | list
//
// An expression is constant arithmetic in MATLAB's notation, on numbers and on the variables above it:
//
//	expression = sum [ ":" sum [ ":" sum ] ]
//	sum        = term { ( "+" | "-" ) term }
//	term       = { sign } power { ( "*" | "/" | ".*" | "./" ) { sign } power }
//	power      = primary { "'" | ".'" | ( "^" | ".^" ) { sign } primary }
//	primary    = number | name { "." name } | function "(" arguments ")" | "(" expression ")" | blocks
//	blocks     = "[" { expression [ "," ] | ";" | newline } "]"
//
// Code is any other statement. It is not an error: it only spoils the variables, or the columns, that it may change, so
// a reader who wants the others can still have them. Text must have "\n" line ends. Lines and columns count from 1.
//
// [Parse] reads one [Value], and [ParseScript] the variables of a file. Both take tokens from a lexer, and hand what is
// not a literal to the evaluator of expression.go. code.go works out what the other statements may change.
package literal
