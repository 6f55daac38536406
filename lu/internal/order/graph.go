package order

import (
	"iter"
	"slices"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/pattern"
)

// Symmetrizer forms the graph of A + Aᵀ.
type Symmetrizer struct {
	Graph pattern.Pattern
	byRow pattern.Pattern
	seen  []int32
}

// Build sets Graph, without loops.
func (s *Symmetrizer) Build(byCol pattern.Pattern) {
	n := byCol.Len()
	s.byRow.Transpose(byCol, n)
	mirrored := s.byRow.Equal(byCol)
	ptr, idx := buf.Resize(s.Graph.Ptr, n+1), buf.Reserve(s.Graph.Idx, len(byCol.Idx))
	if ptr[0] = 0; !mirrored {
		s.seen, idx = buf.Zeroed(s.seen, n), buf.Reserve(idx, 2*len(byCol.Idx))
	}
	for j := range int32(n) {
		for _, i := range byCol.Line(j) {
			if i != j {
				idx = append(idx, i)
			}
		}
		if !mirrored {
			for _, i := range idx[ptr[j]:] {
				s.seen[i] = j + 1
			}
			for _, i := range s.byRow.Line(j) {
				if s.seen[i] != j+1 && i != j {
					idx = append(idx, i)
				}
			}
		}
		ptr[j+1] = int32(len(idx))
	}
	s.Graph = pattern.Pattern{Ptr: ptr, Idx: idx}
}

// sample yields an even sample of the numbers below n, in rising order.
func sample(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		samples := min(n, 200)
		for k := range samples {
			// The wobble keeps the stride from falling in step with a stencil.
			wobble := int(uint64(uint32(k)*0x9e3779b9) * uint64(n/samples) >> 32)
			if !yield(k*n/samples + wobble) {
				return
			}
		}
	}
}

// Share estimates the share of the numbers below n that pass a test.
func Share(n int, passes func(int) bool) float64 {
	tried, passed := 0, 0
	for k := range sample(n) {
		if tried++; passes(k) {
			passed++
		}
	}
	return float64(passed) / float64(max(tried, 1))
}

// Symmetry estimates the share of the entries off the diagonal whose mirror image is an entry too.
func Symmetry(byCol pattern.Pattern) float64 {
	offDiagonal, mirrored, j := 1, 1, int32(0)
	for p := range sample(len(byCol.Idx)) {
		for int(byCol.Ptr[j+1]) <= p {
			j++
		}
		if i := byCol.Idx[p]; i != j {
			if offDiagonal++; slices.Contains(byCol.Line(i), j) {
				mirrored++
			}
		}
	}
	return float64(mirrored) / float64(offDiagonal)
}
