package krylov

import (
	"cmp"
	"context"
	"math"

	"github.com/perp/perp/linalg"
)

// LSQR is Paige and Saunders's method (1982) for a matrix of any shape and rank. It
// minimizes |A·x − b|² + Damp²·|x − x₀|², where x₀ is the first guess, and of several
// solutions tends to the one nearest x₀. With scaling or a preconditioner, those
// norms are the scaled ones. It is the most reliable of the three, and the slowest
// to converge.
//
// With r = b − A·x, it stops as
//
//	linalg.Converged       if |r| ≤ Tolerance·|b| + MatrixTolerance·|A|·|x − x₀|,
//	linalg.LeastSquares    if |Aᵀ·r| ≤ MatrixTolerance·|A|·|r|,
//	linalg.IllConditioned  if its estimate of the condition number reaches ConditionLimit.
type LSQR struct {
	Settings Settings
	Damp     float64
	// MatrixTolerance is the relative accuracy of A. Zero means ε^⅔, about 4e-11.
	MatrixTolerance float64
	// ConditionLimit is 1/(10√ε), about 7e6, if it is zero.
	ConditionLimit float64

	core          core
	storage, left []float64
}

// Prepare takes the matrix, of any shape, and prepares the preconditioner.
func (m *LSQR) Prepare(ctx context.Context, a linalg.Operator) error {
	return m.core.prepare(ctx, a, &m.Settings, false)
}

// Solve solves with the matrix or its transpose, starting from zero.
func (m *LSQR) Solve(ctx context.Context, dst []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	return m.core.solve(ctx, m, &m.Settings, dst, trans, b, false)
}

// SolveFrom is Solve from the first guess in x.
func (m *LSQR) SolveFrom(ctx context.Context, x []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	return m.core.solve(ctx, m, &m.Settings, x, trans, b, true)
}

// SetTolerance sets Settings.Tolerance.
func (m *LSQR) SetTolerance(tolerance float64) { m.Settings.Tolerance = tolerance }

func (m *LSQR) cycle(y, u []float64, beta float64) linalg.Stop {
	c := &m.core
	tolerance, conditionLimit := cmp.Or(m.MatrixTolerance, defaultTolerance), cmp.Or(m.ConditionLimit, 0x1p26/10)
	// u and v are the vectors of the bidiagonalization, of lengths beta and alpha; w is the direction.
	var v, w, fromU, fromV []float64
	vectors(&m.storage, len(y), &v, &w, &fromU)
	vectors(&m.left, len(u), &fromV)
	c.applyT(v, u)
	alpha := c.Combine(v, 1/beta, v, 0, w)
	if alpha == 0 {
		return linalg.LeastSquares
	}
	wNorm := c.Combine(w, 1/alpha, v, 0, w)
	rhoBar, phiBar := alpha, beta
	var matrixNorm, inverseNorm, dampedPart float64
	for c.step() {
		c.apply(fromV, v)
		beta = c.Combine(u, 1/alpha, fromV, -alpha/beta, u)
		matrixNorm = math.Hypot(math.Hypot(matrixNorm, m.Damp), math.Hypot(alpha, beta))
		if beta > 0 {
			c.applyT(fromU, u)
			alpha = c.Combine(v, 1/beta, fromU, -beta/alpha, v)
		}

		damping, diagonal := rotationOf(rhoBar, m.Damp)
		dampedPart, phiBar = math.Hypot(dampedPart, damping.sin*phiBar), damping.cos*phiBar
		turn, rho := rotationOf(diagonal, beta)
		phi := turn.cos * phiBar
		rhoBar, phiBar = -turn.cos*alpha, turn.sin*phiBar
		inverseNorm = math.Hypot(inverseNorm, wNorm/rho)
		yNorm := c.Combine(y, 1, y, phi/rho, w)

		switch residual := math.Hypot(phiBar, dampedPart); {
		case math.IsNaN(residual + yNorm + alpha):
			return linalg.Breakdown
		case residual <= c.target+tolerance*matrixNorm*yNorm:
			return linalg.Converged
		case alpha*math.Abs(turn.sin*phi) <= tolerance*matrixNorm*residual:
			return linalg.LeastSquares
		case matrixNorm*inverseNorm >= conditionLimit:
			return linalg.IllConditioned
		}
		wNorm = c.Combine(w, 1/alpha, v, -turn.sin*alpha/rho, w)
	}
	return restart
}
