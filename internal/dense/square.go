package dense

import (
	"context"
	"math"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/simd"
)

// Square is a small square matrix, factored with partial pivoting.
type Square struct {
	block Block
	x     []float64
}

// Reset returns the storage of a column-major matrix of order n, for the caller to fill.
func (s *Square) Reset(n int) []float64 {
	b := &s.block
	b.A, b.Rows, b.Cols = buf.Resize(b.A, n*n), buf.Identity(b.Rows, n), buf.Identity(b.Cols, n)
	b.PivotRows, b.PivotCols, b.Threshold, b.Negligible = n, n, 1, buf.Zeroed(b.Negligible, n)
	s.x = buf.Resize(s.x, n)
	return b.A
}

// Factor factors the matrix and returns log|det|, which is -Inf if it is singular.
func (s *Square) Factor(ctx context.Context) float64 {
	n := len(s.x)
	if s.block.Factor(ctx) < n {
		return math.Inf(-1)
	}
	logDet := 0.0
	for k := range n {
		logDet += math.Log(math.Abs(s.block.A[k*n+k]))
	}
	return logDet
}

// Solve overwrites v with the solution for the matrix or its transpose.
func (s *Square) Solve(v []float64, trans bool) {
	b, x, n := &s.block, s.x, len(s.x)
	from, to := b.Rows, b.Cols
	if trans {
		from, to = to, from
	}
	for k, i := range from {
		x[k] = v[i]
	}
	if trans {
		SolveUpperT(x, b.A, n)
		SolveLowerT(x, b.A, n)
	} else {
		SolveLower(x, b.A, n)
		SolveUpper(x, b.A, n)
	}
	for k, j := range to {
		v[j] = x[k]
	}
}

// The triangular solves take stepCols columns at a time: a small triangle by
// hand, then a matrix-vector product.
const stepCols = 4

// SolveLower overwrites x with L⁻¹·x, for the unit lower triangle of a.
func SolveLower(x, a []float64, ld int) {
	for from := 0; from < len(x); from += stepCols {
		to := min(from+stepCols, len(x))
		for j := from; j < to; j++ {
			for i := j + 1; i < to; i++ {
				x[i] -= a[j*ld+i] * x[j]
			}
		}
		if to < len(x) {
			simd.Gemv(x[to:], a[from*ld+to:], ld, x[from:to])
		}
	}
}

// SolveUpper overwrites x with U⁻¹·x, for the upper triangle of a.
func SolveUpper(x, a []float64, ld int) {
	for to := len(x); to > 0; to -= stepCols {
		from := max(to-stepCols, 0)
		for j := to - 1; j >= from; j-- {
			x[j] *= 1 / a[j*ld+j] // the division then waits on nothing
			for i := from; i < j; i++ {
				x[i] -= a[j*ld+i] * x[j]
			}
		}
		if from > 0 {
			simd.Gemv(x[:from], a[from*ld:], ld, x[from:to])
		}
	}
}

// SolveLowerT overwrites x with L⁻ᵀ·x, for the unit lower triangle of a.
func SolveLowerT(x, a []float64, ld int) {
	for to := len(x); to > 0; to -= stepCols {
		from := max(to-stepCols, 0)
		simd.GemvT(x[from:to], a[from*ld+to:], ld, x[to:])
		for j := to - 1; j >= from; j-- {
			for i := j + 1; i < to; i++ {
				x[j] -= a[j*ld+i] * x[i]
			}
		}
	}
}

// SolveUpperT overwrites x with U⁻ᵀ·x, for the upper triangle of a.
func SolveUpperT(x, a []float64, ld int) {
	for from := 0; from < len(x); from += stepCols {
		to := min(from+stepCols, len(x))
		simd.GemvT(x[from:to], a[from*ld:], ld, x[:from])
		for j := from; j < to; j++ {
			for i := from; i < j; i++ {
				x[j] -= a[j*ld+i] * x[i]
			}
			x[j] /= a[j*ld+j]
		}
	}
}
