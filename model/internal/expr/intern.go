package expr

import (
	"math"
	"math/bits"
	"slices"

	"github.com/perp/perp/internal/buf"
)

type slot struct {
	hash uint32
	node int32
}

// Expect sizes the table for this many distinct subexpressions, to spare it from growing.
func (g *Graph) Expect(count int) {
	if size := 2 << bits.Len(uint(count)); size > len(g.table) {
		g.rehash(size)
	}
}

func mix(hash, v uint64) uint64 {
	hash = (hash ^ v) * 0x9e3779b97f4a7c15
	return hash ^ hash>>32
}

// intern returns the node equal to n, adding it if it is new. The terms of n, if
// it has any, are the last of g.terms.
func (g *Graph) intern(n node) int32 {
	listed := n.op == sum || n.op == constant
	hash := uint64(n.op)
	if listed {
		for _, t := range g.terms[n.a:] {
			hash = mix(mix(hash, uint64(t.node)), math.Float64bits(t.coef))
		}
	} else {
		hash = mix(mix(hash, uint64(n.a)<<32|uint64(n.b)), uint64(n.c))
	}
	entry, mask := slot{uint32(hash), int32(len(g.nodes))}, uint32(len(g.table)-1)
	at := entry.hash & mask
	for ; g.table[at].node != 0; at = (at + 1) & mask {
		if g.table[at].hash != entry.hash {
			continue
		}
		old := g.nodes[g.table[at].node]
		if listed && old.op == n.op && slices.Equal(g.terms[old.a:old.b], g.terms[n.a:]) {
			g.terms = g.terms[:n.a]
			return g.table[at].node
		}
		if old == n {
			return g.table[at].node
		}
	}
	g.table[at], g.nodes = entry, append(buf.Grow(g.nodes, 1), n)
	if g.used++; 2*g.used > len(g.table) {
		g.rehash(4 * len(g.table))
	}
	return entry.node
}

func (g *Graph) rehash(size int) {
	old := g.table
	g.table = make([]slot, size)
	mask := uint32(len(g.table) - 1)
	for _, entry := range old {
		if entry.node != 0 {
			at := entry.hash & mask
			for g.table[at].node != 0 {
				at = (at + 1) & mask
			}
			g.table[at] = entry
		}
	}
}
