// Package await lets a caller stop waiting for a computation that cannot be interrupted.
package await

import "context"

// Start runs compute in the background. The function that it returns, to be
// called once, waits for the result or for ctx to end.
func Start[T any](compute func() (T, error)) func(ctx context.Context) (T, error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = compute()
		done <- err
	}()
	return func(ctx context.Context) (T, error) {
		select {
		case err := <-done:
			return value, err
		case <-ctx.Done():
			return *new(T), ctx.Err()
		}
	}
}
