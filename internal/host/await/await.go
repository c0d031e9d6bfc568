package await

import (
	"context"
	"time"
)

// Sleep reports whether the time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// Start runs in the background a computation that cannot be interrupted. The function
// that it returns, to be called once, waits for the result or for ctx to end.
func Start[T any](compute func() (T, error)) func(ctx context.Context) (T, error) {
	var value T
	done := make(chan error, 1)
	go func() {
		done <- Guard(func() (err error) {
			value, err = compute()
			return err
		})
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
