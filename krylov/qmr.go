package krylov

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/perp/perp/linalg"
)

// QMR is the quasi-minimal residual method, with coupled two-term recurrences
// (Freund and Nachtigal, 1994). Its storage is fixed, and it needs no restarts to
// keep it so.
//
// Its Lanczos process breaks down when the left and right vectors fall orthogonal.
// That is an accident of the first left vector, so QMR then starts again from its
// present iterate with a pseudo-random one.
type QMR struct {
	Settings Settings

	core    core
	storage []float64
	random  rand.PCG
}

// Prepare takes the matrix, which must be square, and prepares the preconditioner.
func (m *QMR) Prepare(ctx context.Context, a linalg.Operator) error {
	return m.core.prepare(ctx, a, &m.Settings, true)
}

// Solve solves with the matrix or its transpose, starting from zero.
func (m *QMR) Solve(ctx context.Context, dst []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	return m.core.solve(ctx, m, &m.Settings, dst, trans, b, false)
}

// SolveFrom is Solve from the first guess in x.
func (m *QMR) SolveFrom(ctx context.Context, x []float64, trans bool, b []float64) (linalg.SolveStats, error) {
	return m.core.solve(ctx, m, &m.Settings, x, trans, b, true)
}

// SetTolerance sets Settings.Tolerance.
func (m *QMR) SetTolerance(tolerance float64) { m.Settings.Tolerance = tolerance }

// orthogonal is the cosine below which two Lanczos vectors count as a breakdown.
const orthogonal = 1e-13

func (m *QMR) cycle(y, v []float64, norm float64) linalg.Stop {
	c := &m.core
	// v and w are the right and left Lanczos vectors, of lengths rho and xi; p and q
	// the directions made from them; and d the last change in y.
	var w, p, q, d, product []float64
	vectors(&m.storage, len(v), &w, &p, &q, &d, &product)
	if copy(w, v); c.iterations > 0 {
		m.random.Seed(uint64(c.iterations), 0)
		for i := range w {
			w[i] = float64(m.random.Uint64()>>11)/(1<<52) - 1
		}
	}
	rho, xi := norm, c.Norm(w)
	epsilon, theta, gamma, eta := 1.0, 0.0, 1.0, -1.0
	// The quasi-residual is a guide only: the caller measures the true one.
	for quasi := norm; quasi > c.target/4 && c.step(); {
		delta := c.Dot(w, v) / (rho * xi)
		if !(math.Abs(delta) > orthogonal) {
			break
		}
		c.Combine(p, 1/rho, v, -xi*delta/epsilon, p)
		qNorm := c.Combine(q, 1/xi, w, -rho*delta/epsilon, q)
		c.apply(product, p)
		epsilon = c.Dot(q, product)
		beta := epsilon / delta
		nextRho := c.Combine(v, 1, product, -beta/rho, v)
		if !(math.Abs(epsilon) > orthogonal*qNorm*nextRho) {
			break
		}
		c.applyT(product, q)
		xi = c.Combine(w, 1, product, -beta/xi, w)

		nextTheta := nextRho / (gamma * math.Abs(beta))
		nextGamma := 1 / math.Hypot(1, nextTheta)
		eta *= -rho * nextGamma * nextGamma / (beta * gamma * gamma)
		c.Combine(d, eta, p, theta*theta*nextGamma*nextGamma, d)
		c.Combine(y, 1, y, 1, d)
		rho, theta, gamma, quasi = nextRho, nextTheta, nextGamma, quasi*nextTheta*nextGamma
	}
	return restart
}
