// Package presolve shrinks a problem before it is solved, by removing its fixed variables.
package presolve

import (
	"errors"

	"github.com/perp/perp/internal/box"
	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/check"
	"github.com/perp/perp/linalg"
	"github.com/perp/perp/mcp"
)

// Reduction is a smaller problem whose solutions extend to those of the original.
type Reduction struct {
	Problem *mcp.Problem
	// Kept lists the original number of each variable of Problem.
	Kept []int32

	original     *mcp.Problem
	entries      []int32 // the original place of each entry of the Jacobian
	x, f, values []float64
}

// Reduce returns nil if there is nothing to remove. The problem must have a
// Pattern, and start must lie within the bounds.
func Reduce(p *mcp.Problem, bounds *box.Box, start []float64) *Reduction {
	kept := 0
	for j, l := range bounds.Lower {
		if l < bounds.Upper[j] {
			kept++
		}
	}
	if kept == p.Size {
		return nil
	}
	r := &Reduction{
		Kept: make([]int32, 0, kept), original: p,
		x: append([]float64(nil), start...), f: make([]float64, p.Size), values: make([]float64, len(p.Pattern.RowIdx)),
	}
	number := make([]int32, p.Size)
	for j, l := range bounds.Lower {
		if number[j] = -1; l < bounds.Upper[j] {
			number[j], r.Kept = int32(len(r.Kept)), append(r.Kept, int32(j))
		}
	}
	r.Problem = &mcp.Problem{
		Size: kept, Lower: pick(bounds.Lower, r.Kept), Upper: pick(bounds.Upper, r.Kept), Start: pick(start, r.Kept),
		Func: r.evaluate, Jacobian: r.linearize, Pattern: r.reducePattern(number),
	}
	r.Problem.Constant = pick(p.Constant, r.entries)
	return r
}

func (r *Reduction) reducePattern(number []int32) *linalg.CSC {
	from, n := r.original.Pattern, len(r.Kept)
	to := &linalg.CSC{Rows: n, Cols: n, ColPtr: make([]int32, 1, n+1), RowIdx: make([]int32, 0, len(from.RowIdx))}
	r.entries = make([]int32, 0, len(from.RowIdx))
	for _, j := range r.Kept {
		for p := from.ColPtr[j]; p < from.ColPtr[j+1]; p++ {
			if i := number[from.RowIdx[p]]; i >= 0 {
				to.RowIdx, r.entries = append(to.RowIdx, i), append(r.entries, p)
			}
		}
		to.ColPtr = append(to.ColPtr, int32(len(to.RowIdx)))
	}
	return to
}

func pick[T any](from []T, places []int32) []T {
	if from == nil {
		return nil
	}
	to := make([]T, len(places))
	buf.Gather(to, from, places)
	return to
}

// Restrict sets to to the part of the original vector from that was kept.
func (r *Reduction) Restrict(to, from []float64) { buf.Gather(to, from, r.Kept) }

// Extend returns the original point for x, valid until the next use of r.
func (r *Reduction) Extend(x []float64) []float64 {
	buf.Scatter(r.x, x, r.Kept)
	return r.x
}

var errRemovedRow = errors.New("the function of a fixed variable is not finite")

func (r *Reduction) evaluate(f, x []float64) error {
	if err := r.original.Func(r.f, r.Extend(x)); err != nil {
		return err
	}
	if r.Restrict(f, r.f); check.NonFinite(r.f) >= 0 && check.NonFinite(f) < 0 {
		return errRemovedRow
	}
	return nil
}

func (r *Reduction) linearize(values, x []float64) error {
	err := r.original.Jacobian(r.values, r.Extend(x))
	buf.Gather(values, r.values, r.entries)
	return err
}
