// Package named reads matrices with the names of their rows and columns, and puts
// those in the plant's order. A file without names is taken to be in that order already.
//
// An [Axis] is the plant's states or its inputs, with their names. A [Matrix] comes from package matfile, and
// [Matrix.Arrange] matches its rows and columns to the axes. The package also reads labels that are words
// ([ReadLabels]), and mends a weight that rounding has left indefinite ([Matrix.MendRounded]).
package named
