package table

import (
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/zstd"
)

// reusedZstd keeps its encoders. Arrow v17's codec builds a new one, of many
// megabytes, for every page, which takes longer than compressing the page.
type reusedZstd struct {
	compress.Codec
	encoder *zstd.Encoder
}

func (z reusedZstd) EncodeLevel(dst, src []byte, _ int) []byte {
	return z.encoder.EncodeAll(src, dst[:0])
}

// useReusedZstd waits for the first write, so a program that only reads runs keeps Arrow's codec.
var useReusedZstd = sync.OnceValue(func() error {
	standard, err := compress.GetCodec(compress.Codecs.Zstd)
	if err != nil {
		return err
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithZeroFrames(true), zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(128<<10), zstd.WithEncoderConcurrency(1), zstd.WithLowerEncoderMem(true))
	if err == nil {
		compress.RegisterCodec(compress.Codecs.Zstd, reusedZstd{standard, encoder})
	}
	return err
})
