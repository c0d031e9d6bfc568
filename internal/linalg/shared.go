package linalg

import (
	"slices"
	"sync"
)

const (
	// leastShared is the entries from which a product with a vector waits on memory.
	leastShared = 1_000_000
	// The vectors that a matrix remembers take at most one part in rememberedShare of its own memory.
	rememberedShare = 4
)

// memory is what has been found of one matrix.
type memory struct {
	largeAndEven func() bool

	lock sync.Mutex
	all  []*sequence
	room int // in vectors
}

// sequence is the longest basis that has been grown from one first block.
type sequence struct {
	longest Krylov
	first   int // the vectors of that block
}

// Sharing returns m, which must not change any more, with a memory of its Krylov bases. Whoever grows one from a
// first block that another has used then takes that one's vectors, which have the same bits, and makes no product.
// A sparse or small matrix is returned as it is. What is derived from the result does not share.
func (m *Matrix) Sharing() *Matrix {
	if m.shared != nil || m.IsSparse() || len(m.Data) < leastShared {
		return m
	}
	sharing := *m
	sharing.shared = &memory{largeAndEven: sync.OnceValue(func() bool { return LargeAndEven(m) }), room: m.Rows / rememberedShare}
	return &sharing
}

// grow is Krylov.Grow. It reports false, and leaves k alone, if k has left its sequence or there is no room.
func (s *memory) grow(k *Krylov, a *Matrix) bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	if len(k.Images) == 0 {
		k.follows = s.find(k)
	}
	if !slices.Contains(s.all, k.follows) {
		return false
	}
	longest, block := &k.follows.longest, len(k.Basis)-len(k.Images)
	if len(longest.Images) < len(k.Basis) {
		if block > s.room {
			return false
		}
		s.room -= block
		longest.grow(a)
	}
	// Clipped, so that what k appends by itself cannot reach the others.
	k.Images = slices.Clip(longest.Images[:len(k.Basis)])
	k.Basis = slices.Clip(longest.Basis[:len(k.Images[len(k.Images)-1])])
	return true
}

// find returns the sequence that begins as k does, or nil if there is no room to begin one.
func (s *memory) find(k *Krylov) *sequence {
	for _, known := range s.all {
		if known.longest.Tolerance == k.Tolerance && slices.EqualFunc(known.longest.Basis[:known.first], k.Basis, slices.Equal) {
			return known
		}
	}
	if len(k.Basis) == 0 || len(k.Basis) > s.room {
		return nil
	}
	s.room -= len(k.Basis)
	begun := &sequence{longest: Krylov{Basis: slices.Clone(k.Basis), Tolerance: k.Tolerance}, first: len(k.Basis)}
	s.all = append(s.all, begun)
	return begun
}
