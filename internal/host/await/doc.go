// Package await runs goroutines and waits for them safely. [Sleep] and [Start] give waits that end when a context does.
// [Guard] and [Group] turn a panic into an error, so that one bad input cannot end the process.
package await
