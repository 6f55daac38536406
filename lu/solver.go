// Package lu solves sparse linear systems by LU factorization.
package lu

import (
	"context"
	"errors"
	"fmt"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/check"
	"github.com/perp/perp/internal/markowitz"
	"github.com/perp/perp/internal/scale"
	"github.com/perp/perp/internal/triangular"
	"github.com/perp/perp/linalg"
)

// negligible is the size, relative to its scaled column, up to which a pivot counts as zero.
const negligible = 1e-13

// ErrTooLarge is the error, wrapped, for factors that would pass the memory limit.
var ErrTooLarge = triangular.ErrTooLarge

// Solver is a sparse direct linalg.LinearSolver. Its zero value is ready for use.
type Solver struct {
	ready   bool
	scaled  linalg.CSC
	scaling scale.Scaling
	factors markowitz.Cached
	x       []float64
}

// Prepare factors a, which must be a square *linalg.CSC.
func (s *Solver) Prepare(ctx context.Context, a linalg.Operator) error {
	s.ready = false
	m, err := check.SquareCSC(a)
	if err != nil {
		return fmt.Errorf("lu: %w", err)
	}
	s.scaling.Equilibrate(&s.scaled, m)
	if err := s.factors.Factor(ctx, &s.scaled, triangular.Pivoting{Threshold: 0.1, Negligible: negligible}); err != nil {
		return err
	}
	s.ready = true
	return s.factors.Singularity()
}

// Solve solves with the matrix last prepared, or its transpose.
func (s *Solver) Solve(_ context.Context, dst []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	n, f := s.scaled.Rows, &s.factors
	if err := checkSolve(s.ready, n, dst, b); err != nil {
		return linalg.SolveStats{}, err
	}
	from, to, before, after := f.RowOrder, f.ColOrder, s.scaling.Row, s.scaling.Col
	if trans {
		from, to, before, after = to, from, after, before
	}
	s.x = buf.Resize(s.x, n)
	for k, i := range from {
		s.x[k] = b[i] * before[i]
	}
	if trans {
		f.U.GatherForward(s.x, 0, n)
		f.L.GatherBackward(s.x, 0, n)
	} else {
		f.L.SweepForward(s.x, 0, n)
		f.U.SweepBackward(s.x, 0, n)
	}
	for k, j := range to {
		dst[j] = s.x[k] * after[j]
	}
	return linalg.SolveStats{Work: f.Nonzeros()}, nil
}

var errUnprepared = errors.New("lu: there are no factors: Prepare was not called, or failed")

func checkSolve(ready bool, n int, dst, b []float64) error {
	if !ready {
		return errUnprepared
	}
	if len(dst) != n || len(b) != n {
		return fmt.Errorf("lu: the matrix has order %d, but dst has length %d and b has length %d", n, len(dst), len(b))
	}
	return nil
}
