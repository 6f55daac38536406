package lu

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/check"
	"github.com/perp/perp/internal/scale"
	"github.com/perp/perp/internal/triangular"
	"github.com/perp/perp/linalg"
)

// maxDenseOrder keeps a dense matrix under a gigabyte.
const maxDenseOrder = 11000

// Dense is a linalg.LinearSolver on gonum's LAPACK: LU with partial pivoting,
// and QR with column pivoting to find the rank when a pivot is tiny. It treats
// a singular matrix as Solver does. It cannot be interrupted within a
// factorization. The zero value is ready for use.
type Dense struct {
	n, rank            int
	ready              bool
	scaled             linalg.CSC
	scaling            scale.Scaling
	a, x               []float64 // a is row-major, of the columns in colOrder
	pivots             []int
	rowOrder, colOrder []int32
}

// Prepare factors a, which must be a square *linalg.CSC.
func (d *Dense) Prepare(ctx context.Context, a linalg.Operator) error {
	d.ready = false
	m, err := check.SquareCSC(a)
	if err != nil {
		return fmt.Errorf("lu: %w", err)
	}
	if m.Rows > maxDenseOrder {
		return fmt.Errorf("%w: the dense back end stops at order %d, and this matrix has %d", ErrTooLarge, maxDenseOrder, m.Rows)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	d.n, d.rank, d.ready = m.Rows, m.Rows, true
	d.scaling.Equilibrate(&d.scaled, m)
	d.rowOrder, d.colOrder = buf.Identity(d.rowOrder, d.n), buf.Identity(d.colOrder, d.n)
	if d.n > 0 && !d.factor() {
		d.findRank()
		d.factor()
	}
	return triangular.Singularity(d.rank, d.rowOrder, d.colOrder)
}

func (d *Dense) load() {
	d.a = buf.Zeroed(d.a, d.n*d.n)
	for k, j := range d.colOrder {
		rows, values := d.scaled.Column(int(j))
		for p, i := range rows {
			d.a[int(i)*d.n+k] = values[p]
		}
	}
}

// factor factors the first d.rank columns, and reports whether no pivot was tiny.
func (d *Dense) factor() bool {
	d.load()
	d.pivots, d.rowOrder = buf.Resize(d.pivots, d.rank), buf.Identity(d.rowOrder, d.n)
	gonum.Implementation{}.Dgetrf(d.n, d.rank, d.a, d.n, d.pivots)
	sound := true
	for k, i := range d.pivots {
		d.rowOrder[k], d.rowOrder[i] = d.rowOrder[i], d.rowOrder[k]
		d.pivots[k] = k // rowOrder does the interchanges from here on
		sound = sound && math.Abs(d.a[k*d.n+k]) > 1e3*negligible
	}
	return sound
}

func (d *Dense) findRank() {
	d.load()
	n := d.n
	order, work := buf.Filled([]int(nil), n, -1), make([]float64, 66*(n+1))
	gonum.Implementation{}.Dgeqp3(n, n, d.a, n, order, make([]float64, n), work, len(work))
	for k, j := range order {
		d.colOrder[k] = int32(j)
	}
	for d.rank > 0 && math.Abs(d.a[(d.rank-1)*(n+1)]) <= negligible {
		d.rank--
	}
}

// Solve solves with the matrix last prepared, or its transpose.
func (d *Dense) Solve(_ context.Context, dst []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	if err := checkSolve(d.ready, d.n, len(dst), len(b)); err != nil {
		return linalg.SolveStats{}, err
	}
	from, to, before, after, form := d.rowOrder, d.colOrder, d.scaling.Row, d.scaling.Col, blas.NoTrans
	if trans {
		from, to, before, after, form = to, from, after, before, blas.Trans
	}
	d.x = buf.Zeroed(d.x, d.n)
	for k, i := range from[:d.rank] {
		d.x[k] = b[i] * before[i]
	}
	if d.rank > 0 {
		gonum.Implementation{}.Dgetrs(form, d.rank, 1, d.a, d.n, d.pivots, d.x, 1)
	}
	for k, j := range to[:d.n] {
		dst[j] = d.x[k] * after[j]
	}
	return linalg.SolveStats{Work: d.n * d.n}, nil
}
