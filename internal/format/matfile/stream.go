package matfile

import (
	"errors"
	"fmt"
	"io"
)

// A blob is the bytes of one variable, which may be compressed on disk.
type blob struct {
	open   func() (io.Reader, error)
	size   int64 // as claimed
	onDisk int64 // as found
}

func stored(content *io.SectionReader, offset, size int64) blob {
	open := func() (io.Reader, error) { return io.NewSectionReader(content, offset, size), nil }
	return blob{open: open, size: size, onDisk: size}
}

// peek opens b for reading a header, whose own size is bounded.
func (b blob) peek() (*stream, error) {
	r, err := b.open()
	if err != nil {
		return nil, readError(err)
	}
	return &stream{r: r, left: b.size}, nil
}

// verified opens b for reading data. A size that is large for the bytes on disk is measured first by unpacking into
// nothing, so that a small file cannot reserve memory that it does not fill.
func (b blob) verified() (*stream, error) {
	const trustedRatio = 8
	if b.size/trustedRatio > b.onDisk {
		if b.size > maxUnpacked {
			const format = "it claims to unpack to %d bytes, past the limit of %d GiB; save it as a sparse matrix"
			return nil, fmt.Errorf(format, b.size, maxUnpacked>>30)
		}
		s, err := b.peek()
		if err != nil {
			return nil, err
		}
		if b.size, err = io.Copy(io.Discard, io.LimitReader(s.r, b.size)); err != nil {
			return nil, readError(err)
		}
	}
	return b.peek()
}

// A stream reads a blob and knows how much of it can be left.
type stream struct {
	r    io.Reader
	left int64
}

func (s *stream) fill(p []byte) error {
	if int64(len(p)) > s.left {
		return errTruncated
	}
	s.left -= int64(len(p))
	_, err := io.ReadFull(s.r, p)
	return readError(err)
}

func (s *stream) bytes(n int64) ([]byte, error) {
	if n > s.left {
		return nil, errTruncated
	}
	p := make([]byte, n)
	return p, s.fill(p)
}

// finish reads on to the end, which is where zip and zlib test their checksums.
func (s *stream) finish() error {
	_, err := io.Copy(io.Discard, io.LimitReader(s.r, s.left+1))
	return readError(err)
}

func readError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errTruncated
	}
	return damaged("%w", err)
}
