// Package table moves rows between Go structs and Parquet, through Arrow.
//
// A field's tag `parquet:"name"` names its column. A pointer field is nullable.
// [Fields] gives a struct's columns to a [Writer], and [Rows] reads them back. An [Object] is a row as JSON.
// The package also works around the faults of Arrow v17 that CONTRIBUTING.md lists.
package table
