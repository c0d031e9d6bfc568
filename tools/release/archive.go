package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"path"
	"time"
)

type file struct {
	name string
	mode fs.FileMode
	data []byte
}

// bundle is the contents of an archive, which unpacks into a folder of its name.
type bundle struct {
	name   string
	zipped bool
	date   time.Time
	files  []file
}

func (b *bundle) archive() (file, error) {
	write, extension := b.writeTar, ".tar.gz"
	if b.zipped {
		write, extension = b.writeZip, ".zip"
	}
	var packed bytes.Buffer
	err := write(&packed)
	return file{name: b.name + extension, data: packed.Bytes()}, err
}

func (b *bundle) writeTar(to io.Writer) error {
	compressed := gzip.NewWriter(to)
	w := tar.NewWriter(compressed)
	for _, f := range b.files {
		header := &tar.Header{Name: path.Join(b.name, f.name), Mode: int64(f.mode), Size: int64(len(f.data)), ModTime: b.date}
		if err := w.WriteHeader(header); err != nil {
			return err
		}
		if _, err := w.Write(f.data); err != nil {
			return err
		}
	}
	return errors.Join(w.Close(), compressed.Close())
}

func (b *bundle) writeZip(to io.Writer) error {
	w := zip.NewWriter(to)
	for _, f := range b.files {
		header := &zip.FileHeader{Name: path.Join(b.name, f.name), Method: zip.Deflate, Modified: b.date}
		header.SetMode(f.mode)
		entry, err := w.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.data); err != nil {
			return err
		}
	}
	return w.Close()
}
