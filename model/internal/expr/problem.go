package expr

import (
	"slices"

	"github.com/perp/perp/mcp"
)

// Problem returns the tape as a problem that shares nothing that can change.
func (t *Tape) Problem(lower, upper, start []float64) *mcp.Problem {
	pattern, e := *t.Pattern, t.NewEvaluator()
	pattern.ColPtr, pattern.RowIdx = slices.Clone(pattern.ColPtr), slices.Clone(pattern.RowIdx)
	return &mcp.Problem{
		Size: pattern.Rows, Lower: slices.Clone(lower), Upper: slices.Clone(upper), Start: slices.Clone(start),
		Pattern: &pattern, Constant: slices.Clone(t.Constant), Range: t.Range,
		Func:     func(f, x []float64) error { e.Func(f, x); return nil },
		Jacobian: func(values, x []float64) error { e.Jacobian(values, x); return nil },
	}
}
