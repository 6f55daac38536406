package triangular

import (
	"errors"
	"fmt"
	"math"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/dense"
	"github.com/perp/perp/linalg"
)

// Factors is a factorization A[RowOrder, ColOrder] = L·U, with L and U indexed
// by pivot number.
//
// Dependent rows and columns come last, from Rank on, with empty columns in L
// and U and a zero in U.InvDiag. Entries that cancel stay in the pattern, and
// each column of U lists a row before any row that it updates, so that Replay
// can reuse the pattern for other values.
type Factors struct {
	L, U               Triangle
	RowOrder, ColOrder []int32
	RowPos             []int32 // the inverse of RowOrder
	Rank               int
	// Singletons counts the leading pivots that update nothing, and so are
	// stable at any size.
	Singletons int
	// DenseFrom is the first pivot of the trailing block that is stored full.
	DenseFrom int
	// Work is the cost of finding these factors, in sparse multiply-adds.
	Work int

	lT, uT     Triangle
	hasLT      bool
	hasUT      bool
	x          []float64
	block      dense.Block
	negligible []float64
}

// Reset empties f, to take the factors of a matrix of order n.
func (f *Factors) Reset(n, entries int) {
	f.L.Reset(n, entries)
	f.U.Reset(n, entries)
	f.U.InvDiag = buf.Reserve(f.U.InvDiag, n)
	f.RowOrder, f.ColOrder = buf.Reserve(f.RowOrder, n), buf.Reserve(f.ColOrder, n)
	f.RowPos = buf.Filled(f.RowPos, n, -1)
	f.Rank, f.Singletons, f.DenseFrom, f.Work = 0, 0, n, 0
	f.hasLT, f.hasUT = false, false
}

// EndPivot closes the open columns of L and U as those of the pivot in row i
// and column j. Until Finish, entries of L carry the row numbers of A.
func (f *Factors) EndPivot(i, j int32, invPivot float64) {
	f.RowPos[i] = int32(len(f.RowOrder))
	f.RowOrder, f.ColOrder = append(f.RowOrder, i), append(f.ColOrder, j)
	f.U.InvDiag = append(f.U.InvDiag, invPivot)
	f.L.EndColumn()
	f.U.EndColumn()
}

// Finish pairs the dependent columns with the rows left over, and renumbers L.
func (f *Factors) Finish(dependent []int32) {
	f.Rank = len(f.RowOrder)
	i := int32(0)
	for _, j := range dependent {
		for f.RowPos[i] >= 0 {
			i++
		}
		f.EndPivot(i, j, 0)
	}
	rowPos := f.RowPos
	for p, i := range f.L.Idx {
		f.L.Idx[p] = rowPos[i]
	}
}

// Nonzeros counts the stored entries of L and U, the diagonal once.
func (f *Factors) Nonzeros() int { return len(f.L.Idx) + len(f.U.Idx) + f.Rank }

// Singularity returns nil at full rank, and otherwise a *linalg.SingularError.
func (f *Factors) Singularity() error {
	return Singularity(f.Rank, f.RowOrder, f.ColOrder)
}

// Singularity describes a matrix whose pivots are the first rank of the given
// rows and columns. It returns nil if that is all of them.
func Singularity(rank int, rowOrder, colOrder []int32) error {
	if rank == len(rowOrder) {
		return nil
	}
	e := &linalg.SingularError{Rank: rank}
	for k := rank; k < len(rowOrder); k++ {
		e.DependentRows = append(e.DependentRows, int(rowOrder[k]))
		e.DependentCols = append(e.DependentCols, int(colOrder[k]))
	}
	return e
}

// LT returns the transpose of L, which it builds on first use.
func (f *Factors) LT() *Triangle {
	if !f.hasLT {
		f.lT.Transpose(&f.L)
		f.hasLT = true
	}
	return &f.lT
}

// UT returns the transpose of U, which it builds on first use.
func (f *Factors) UT() *Triangle {
	if !f.hasUT {
		f.uT.Transpose(&f.U)
		f.hasUT = true
	}
	return &f.uT
}

// ErrTooLarge reports factors that would pass a limit on their size.
var ErrTooLarge = errors.New("lu: the factors would be too large")

// CheckSize returns ErrTooLarge if entries passes a positive limit, or the
// range of 32-bit indices.
func CheckSize(entries, limit int) error {
	if limit <= 0 || limit > math.MaxInt32/4 {
		limit = math.MaxInt32 / 4 // leaves room for the gaps in working storage
	}
	if entries > limit {
		return fmt.Errorf("%w: %d entries, where the limit allows %d", ErrTooLarge, entries, limit)
	}
	return nil
}
