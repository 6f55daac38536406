package linalg

import (
	"context"
	"errors"
	"fmt"
)

// Operator is a matrix known by its products.
type Operator interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// MulVecTo sets dst to A·x, or to Aᵀ·x if trans is set.
	MulVecTo(dst []float64, trans bool, x []float64)
}

// LinearSolver solves linear systems with one matrix at a time. A value serves
// one goroutine, and keeps its workspace from one matrix to the next.
type LinearSolver interface {
	// Prepare readies the solver for a, which the caller must leave unchanged
	// until its last Solve. Given the same pattern again, a solver reuses its
	// analysis. A solver that factors returns ErrNeedsEntries unless a is a
	// *CSC, and a *SingularError if a is rank deficient.
	Prepare(ctx context.Context, a Operator) error
	// Solve sets dst to the solution of A·x = b, or of Aᵀ·x = b if trans is
	// set. The contents of dst are ignored, and it may be b itself.
	Solve(ctx context.Context, dst []float64, trans bool, b []float64) (SolveStats, error)
}

// SolveStats describes one solve.
type SolveStats struct {
	// Iterations counts the steps of an iterative method or of refinement.
	Iterations int
	// Work is the approximate number of multiply-adds, or 0 if unknown.
	Work int
}

// ErrNeedsEntries is returned by a solver that must see the entries of the
// matrix and was given a bare Operator.
var ErrNeedsEntries = errors.New("linalg: this solver needs the entries of the matrix (a *linalg.CSC), not only its products")

// SingularError reports a rank-deficient matrix. Deleting the dependent rows
// and columns leaves a nonsingular matrix of order Rank.
type SingularError struct {
	Rank          int
	DependentRows []int
	DependentCols []int
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("linalg: the matrix is singular: rank %d of %d", e.Rank, e.Rank+len(e.DependentCols))
}
