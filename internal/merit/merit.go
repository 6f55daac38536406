// Package merit measures how far a point is from solving an MCP.
package merit

import (
	"math"

	"github.com/perp/perp/internal/box"
	"github.com/perp/perp/linalg"
)

// Component is one component of a function that vanishes at solutions, given x[i] and F[i].
type Component func(b *box.Box, i int, x, f float64) float64

// Norm returns the Euclidean norm of the function, at a point x with values f.
func (c Component) Norm(b *box.Box, x, f []float64) float64 {
	sum := 0.0
	for i, xi := range x {
		v := c(b, i, xi, f[i])
		sum += v * v
	}
	if sum > 0x1p-900 && sum < 0x1p900 {
		return math.Sqrt(sum)
	}
	norm := 0.0
	for i, xi := range x {
		norm = math.Hypot(norm, c(b, i, xi, f[i]))
	}
	return norm
}

// radius returns √(a² + b²).
func radius(a, b float64) float64 {
	if square := a*a + b*b; square > 0x1p-900 && square < 0x1p900 {
		return math.Sqrt(square)
	}
	return math.Hypot(a, b)
}

// phi is the Fischer-Burmeister function √(a² + b²) − a − b, without its
// cancellation where a + b is positive.
func phi(a, b float64) float64 {
	r := radius(a, b)
	if a+b > 0 {
		return -2 * (a / (r + a + b)) * b
	}
	return r - a - b
}

// phiSlopes returns the partial derivatives of phi, or at its kink one choice of them.
func phiSlopes(a, b float64) (da, db float64) {
	r := radius(a, b)
	if r == 0 {
		return math.Sqrt2/2 - 1, math.Sqrt2/2 - 1
	}
	return a/r - 1, b/r - 1
}

// Fischer is Φ, the Fischer-Burmeister function nested for two bounds as Billups
// did. Its squared norm is smooth.
func Fischer(b *box.Box, i int, x, f float64) float64 {
	v := -f
	if u := b.Upper[i]; u < math.MaxFloat64 {
		v = -phi(u-x, v)
	}
	if l := b.Lower[i]; l > -math.MaxFloat64 {
		v = phi(x-l, -v)
	}
	return v
}

// FischerSlopes returns Φ[i] and its derivatives with respect to x[i] and F[i].
func FischerSlopes(b *box.Box, i int, x, f float64) (v, dx, df float64) {
	v, df = -f, -1
	if u := b.Upper[i]; u < math.MaxFloat64 {
		dx, df = phiSlopes(u-x, v)
		v = -phi(u-x, v)
	}
	if l := b.Lower[i]; l > -math.MaxFloat64 {
		da, db := phiSlopes(x-l, -v)
		v, dx, df = phi(x-l, -v), da-db*dx, -db*df
	}
	return v, dx, df
}

// FischerGradient sets g to the gradient of ½|Φ|², using work as scratch.
func FischerGradient(g, work []float64, b *box.Box, x, f []float64, jacobian linalg.Operator) {
	for i := range x {
		v, _, df := FischerSlopes(b, i, x[i], f[i])
		work[i] = df * v
	}
	jacobian.MulVecTo(g, true, work)
	for i := range x {
		v, dx, _ := FischerSlopes(b, i, x[i], f[i])
		g[i] += dx * v
	}
}

// Normal is the normal map, at the best of the points that project to x.
func Normal(b *box.Box, i int, x, f float64) float64 {
	if b.Held(i, x, f) {
		return 0
	}
	return f
}

// Complementarity is the product of F and the relative distance to the bound
// that it presses toward, or F itself where there is no such bound.
func Complementarity(b *box.Box, i int, x, f float64) float64 {
	bound := b.Lower[i]
	if f < 0 {
		bound = b.Upper[i]
	}
	if math.IsInf(bound, 0) {
		return f
	}
	return f * (x - bound) / (math.Abs(bound) + 1)
}
