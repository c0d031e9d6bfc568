package linalg

import (
	"slices"
	"sync"
)

const (
	// leastShared is the number of entries from which a product with a vector is slow enough to be worth caching.
	leastShared = 1_000_000
	// The vectors that a matrix remembers take at most one part in rememberedShare of its own memory.
	rememberedShare = 4
)

// basisCache holds what has been computed from one matrix, for all who use it.
type basisCache struct {
	largeAndEven func() bool

	lock sync.Mutex
	all  []*sequence
	room int // how many more vectors may be cached
}

// sequence is the longest basis that has been grown from one first block.
type sequence struct {
	longest Krylov
	first   int // the vectors of that block
}

// Sharing returns m, which must not change any more, with a cache of its Krylov bases. A basis that starts from the
// same block as an earlier one then takes that one's vectors, bit for bit, without multiplying by m. A sparse or small
// matrix is returned as it is. Matrices that are derived from the result have no cache.
func (m *Matrix) Sharing() *Matrix {
	if m.shared != nil || m.IsSparse() || len(m.Data) < leastShared {
		return m
	}
	sharing := *m
	sharing.shared = &basisCache{largeAndEven: sync.OnceValue(func() bool { return LargeAndEven(m) }), room: m.Rows / rememberedShare}
	return &sharing
}

// grow is Krylov.Grow from the cache. It reports false, and leaves k alone, if k follows no cached sequence or the
// cache is full.
func (s *basisCache) grow(k *Krylov, a *Matrix) bool {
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
func (s *basisCache) find(k *Krylov) *sequence {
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
