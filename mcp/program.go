package mcp

import "gonum.org/v1/gonum/mat"

// Constraints is the polyhedron Lower ≤ A·x ≤ Upper. A row with equal bounds is an
// equation. Absent bounds are written as in Problem, and a nil A means no rows.
//
// A row's multiplier is ≥ 0 at its lower bound, ≤ 0 at its upper, and 0 between them.
type Constraints struct {
	A            mat.Matrix
	Lower, Upper []float64
	// Names, if not nil, names the rows in logs and messages.
	Names []string
}

// Program is the linear or convex quadratic program
//
//	minimize  Offset + Cost·x + xᵀ·Quadratic·x / 2
//
// for Lower ≤ x ≤ Upper and within the Constraints. The other fields are as in Problem,
// so nil bounds leave x free.
type Program struct {
	Cost []float64
	// Quadratic is nil for a linear program. It holds both triangles of a symmetric
	// matrix that is positive semidefinite, or negative semidefinite under Maximize.
	Quadratic mat.Matrix
	Offset    float64
	// Maximize reverses the objective, and with it the signs of the multipliers: each
	// stays the rate at which the objective changes with its row's bound.
	Maximize bool

	Lower, Upper, Start []float64
	Constraints         Constraints
	VarNames            []string
}
