// Package frontal computes a multifrontal LU factorization (Duff and Reid, 1984).
//
// The pattern of A + Aᵀ gives a tree of dense fronts. Each front gathers its
// entries of A and the Schur complements of its children, eliminates its own
// variables by dense kernels, and passes its complement up. Pivots are chosen by
// threshold among the rows that are fully summed. A column with no acceptable
// pivot is delayed to the parent, and those still left at a root are dependent.
//
// Invariant: the arithmetic of each front is fixed by the tree alone, so the
// factors do not depend on the number of threads.
package frontal

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/parallel"
	"github.com/perp/perp/internal/simd"
	"github.com/perp/perp/internal/triangular"
	"github.com/perp/perp/linalg"
	"github.com/perp/perp/lu/internal/order"
)

// Factors is an analysis and the factors computed on it. Variables are numbered
// by their place in Order.
type Factors struct {
	// Order lists the matrix's rows and columns in the order of the fronts.
	Order []int32
	// Cost is the cost if no pivot is delayed.
	Cost order.Cost
	// Entries and Rank describe the last factorization.
	Entries, Rank int

	fronts            []front // children before parents
	borders, inParent []int32
	entries           []entry
	entriesAt         []int32

	schedule
	team parallel.Team

	// These belong to the factorization in progress.
	ctx        context.Context
	values     []float64
	threshold  float64
	negligible []float64
	spare      atomic.Int64 // the entries that delayed pivots may still add
	allocated  bool
	solveWork  []float64
}

// entry sends the value at source in A to a place in a front.
type entry struct{ source, row, col int32 }

// front is laid out as its own variables, then those that its children delayed
// (together, the summed ones), then its border.
type front struct {
	start, pivots          int32
	borderSize             int32
	parent, child, sibling int32
	borderAt               int

	eliminated, summed int32
	// asPlanned says that it eliminated just its own variables, down the diagonal.
	asPlanned bool
	// names lists the summed rows, then the summed columns, in pivot order.
	names []int32
	// factors holds the eliminated columns whole, then the rest of the eliminated rows, transposed.
	factors []float64
	// complement is the Schur complement, from when it is made until the parent takes it.
	complement []float64
}

func (f *Factors) border(s *front) []int32 { return f.borders[s.borderAt:][:s.borderSize] }

func (s *front) size() int     { return int(s.summed + s.borderSize) }
func (s *front) rows() []int32 { return s.names[:s.summed] }
func (s *front) cols() []int32 { return s.names[s.summed:] }

// Size returns the number of values that a factorization will allocate, workspace included.
func (f *Factors) Size(threads int) int {
	f.plan(threads)
	size := int(f.Cost.Entries)
	for k := range f.workers {
		size += f.workers[k].frontRoom + f.workers[k].stackRoom
	}
	return size
}

// Factor factors a, which has the pattern that was analysed. It refuses to pass maxEntries.
func (f *Factors) Factor(ctx context.Context, a *linalg.CSC, tests triangular.Pivoting, threads, maxEntries int) error {
	size := f.Size(threads)
	if size > maxEntries {
		return triangular.TooLarge(size, maxEntries)
	}
	if !f.allocated {
		f.allocate()
	}
	f.ctx, f.values, f.threshold = ctx, a.Values, tests.Threshold
	f.spare.Store(int64(maxEntries - size))
	f.negligible = buf.Resize(f.negligible, a.Cols)
	for k, j := range f.Order {
		_, values := a.Column(int(j))
		f.negligible[k] = max(tests.Negligible*simd.MaxAbs(values), 0x1p-1000)
	}

	f.team.Run(len(f.workers), len(f.workers), f)
	f.workers[0].run(f, f.top, threads)
	if spare := f.spare.Load(); spare < 0 || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), triangular.TooLarge(maxEntries-int(spare), maxEntries))
	}
	f.Entries, f.Rank = 0, 0
	for k := range f.fronts {
		f.Entries += len(f.fronts[k].factors)
		f.Rank += int(f.fronts[k].eliminated)
	}
	return nil
}

// Do factors one worker's subtrees.
func (f *Factors) Do(worker int) {
	w := &f.workers[worker]
	w.reset()
	for _, subtree := range w.subtrees {
		w.run(f, subtree, 1)
	}
}

// allocate gives every front room in one array. A front that takes in delayed
// pivots outgrows its room, and gets storage of its own.
func (f *Factors) allocate() {
	values, names := make([]float64, int(f.Cost.Entries)), make([]int32, 2*len(f.Order))
	for k := range f.fronts {
		s := &f.fronts[k]
		size, count := int(s.pivots)*int(s.pivots+2*s.borderSize), 2*s.pivots
		s.factors, values = values[:size:size], values[size:]
		s.names, names = names[:count:count], names[count:]
	}
	f.allocated = true
}

// Dependent returns the rows and columns that no front could eliminate.
func (f *Factors) Dependent() (rows, cols []int32) {
	for k := range f.fronts {
		if s := &f.fronts[k]; s.parent == none {
			rows, cols = append(rows, s.rows()[s.eliminated:]...), append(cols, s.cols()[s.eliminated:]...)
		}
	}
	return rows, cols
}
