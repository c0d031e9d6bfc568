package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// File is a temporary file on its way to a final name. Its first error is kept
// for Finish to return, so it is safe under a writer that drops errors.
type File struct {
	file   *os.File
	buffer *bufio.Writer
}

// Create opens the temporary file, replacing any of that name.
func Create(temporary string) (*File, error) {
	file, err := os.Create(temporary)
	if err != nil {
		return nil, err
	}
	return &File{file, bufio.NewWriterSize(file, 64<<10)}, nil
}

// Write never fails: bufio keeps the error, and discards what follows.
func (f *File) Write(p []byte) (int, error) {
	_, _ = f.buffer.Write(p)
	return len(p), nil
}

// Err returns the first error so far.
func (f *File) Err() error {
	_, err := f.buffer.Write(nil)
	return err
}

// Finish makes the contents durable under the temporary name, or removes the file.
func (f *File) Finish() error {
	err := f.buffer.Flush()
	if err == nil {
		err = f.file.Sync()
	}
	if err == nil {
		return f.file.Close()
	}
	f.Abort()
	return err
}

// Abort removes the temporary file.
func (f *File) Abort() {
	_ = f.file.Close()
	_ = os.Remove(f.file.Name())
}

// Rename moves a finished file into place, durably.
func Rename(temporary, path string) error {
	if err := os.Rename(temporary, path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Not every system can, and the file is whole either way.
		_ = dir.Close()
	}
	return nil
}

// Write replaces path with what fill writes, by way of a temporary file in the directory scratch.
func Write(path, scratch string, fill func(io.Writer) error) error {
	temporary := filepath.Join(scratch, "."+rand.Text()+".tmp")
	f, err := Create(temporary)
	if err == nil {
		if err = fill(f); err == nil {
			err = f.Finish()
		}
		if err == nil {
			err = Rename(temporary, path)
		}
		if err != nil {
			f.Abort()
		}
	}
	if cause, ok := errors.AsType[*os.PathError](err); ok && cause.Path == temporary {
		err = cause.Err
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

// WriteBytes is Write for contents that are at hand.
func WriteBytes(path, scratch string, data []byte) error {
	return Write(path, scratch, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Remove removes a file, unless it is gone already.
func Remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}
