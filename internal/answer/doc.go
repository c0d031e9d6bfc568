// Package answer works out the one answer to all that a user asked for: the fewest sensors that meet the rate,
// the cost and every requirement together.
//
// OfDesign answers for a design. Read loads a finished sweep as a Run, which judges each of its points against each
// Demand, and picks one. OfStudy and OfComparison sum up the answers of several runs. The terminal, the pages,
// a study's table and the JSON only show what this package finds.
package answer
