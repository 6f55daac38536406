// Package check validates the arguments that several public packages take.
package check

import (
	"fmt"
	"math"

	"github.com/perp/perp/linalg"
)

// SquareCSC returns the valid square matrix behind op.
func SquareCSC(op linalg.Operator) (*linalg.CSC, error) {
	a, ok := op.(*linalg.CSC)
	if !ok {
		return nil, linalg.ErrNeedsEntries
	}
	if err := a.Validate(); err != nil {
		return nil, err
	}
	if a.Rows != a.Cols {
		return nil, fmt.Errorf("the matrix is %d x %d, not square", a.Rows, a.Cols)
	}
	return a, nil
}

// Length checks that the vector called name has length n.
func Length(name string, v []float64, n int) error {
	if len(v) != n {
		return fmt.Errorf("%s has length %d, not %d", name, len(v), n)
	}
	return nil
}

// Sparse checks that v has length n and lists only places inside it.
func Sparse(v *linalg.SparseVector, n int) error {
	if v == nil {
		return Length("the vector", nil, max(n, 1))
	}
	for _, i := range v.Index {
		if uint(i) >= uint(n) {
			return fmt.Errorf("the vector lists place %d, outside 0 to %d", i, n-1)
		}
	}
	return Length("the vector", v.Values, n)
}

// NonFinite returns the first place of v that is NaN or infinite, or -1.
func NonFinite(v []float64) int {
	for i, value := range v {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}
