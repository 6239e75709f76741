package delivery

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"

	corev1 "k8s.io/api/core/v1"

	"github.com/tandem-ims/tandem/dataplane/snapshot"
)

const (
	chunkKey = "chunk"
	// chunkSize is half of what a ConfigMap may hold.
	chunkSize = 512 << 10
	// maxSnapshotSize stops a corrupt stream from taking all of a router's memory. It is some 30 million
	// listed subscribers.
	maxSnapshotSize = 512 << 20
)

// Digest names a chunk by its content.
type Digest string

// Chunk is one piece of a compressed snapshot.
type Chunk []byte

// Digest returns the chunk's name.
func (c Chunk) Digest() Digest {
	sum := sha256.Sum256(c)
	return Digest(hex.EncodeToString(sum[:16]))
}

// ReadChunk returns the chunk in a ConfigMap.
func ReadChunk(stored *corev1.ConfigMap) Chunk { return stored.BinaryData[chunkKey] }

// WriteTo stores the chunk in a ConfigMap, for good.
func (c Chunk) WriteTo(stored *corev1.ConfigMap) {
	stored.BinaryData = map[string][]byte{chunkKey: c}
	stored.Immutable = new(true)
}

// Payload is a snapshot that is ready to publish.
type Payload struct {
	Head   Head
	Chunks []Chunk
}

// Pack compresses and splits an encoded snapshot.
func Pack(encoded []byte) (Payload, error) {
	var compressed bytes.Buffer
	writer, err := gzip.NewWriterLevel(&compressed, gzip.BestSpeed)
	if err != nil {
		return Payload{}, err
	}
	_, err = writer.Write(encoded)
	if err = errors.Join(err, writer.Close()); err != nil {
		return Payload{}, err
	}
	payload := Payload{Head: Head{Format: headFormat, Revision: snapshot.Revision(encoded)}}
	for chunk := range slices.Chunk(Chunk(compressed.Bytes()), chunkSize) {
		payload.Chunks = append(payload.Chunks, chunk)
		payload.Head.Chunks = append(payload.Head.Chunks, chunk.Digest())
	}
	return payload, nil
}

// Unpack fetches, verifies and decodes the snapshot that a head points at.
func Unpack(head Head, fetch func(Digest) (Chunk, error)) (*snapshot.Snapshot, error) {
	var compressed bytes.Buffer
	for _, digest := range head.Chunks {
		chunk, err := fetch(digest)
		if err != nil {
			return nil, fmt.Errorf("reading a chunk of the snapshot: %w", err)
		}
		if chunk.Digest() != digest {
			return nil, fmt.Errorf("the snapshot is corrupt: chunk %s has other content", digest)
		}
		compressed.Write(chunk)
	}
	encoded, err := decompress(&compressed)
	if err != nil {
		return nil, fmt.Errorf("the snapshot is corrupt: %w", err)
	}
	if snapshot.Revision(encoded) != head.Revision {
		return nil, fmt.Errorf("the snapshot is corrupt: its chunks are not revision %s", head.Revision)
	}
	return snapshot.Decode(encoded)
}

func decompress(compressed io.Reader) ([]byte, error) {
	reader, err := gzip.NewReader(compressed)
	if err != nil {
		return nil, err
	}
	encoded, err := io.ReadAll(io.LimitReader(reader, maxSnapshotSize+1))
	if len(encoded) > maxSnapshotSize {
		return nil, fmt.Errorf("it expands to more than %d MiB", maxSnapshotSize>>20)
	}
	return encoded, err
}
