package drive

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/perp/perp/internal/box"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/internal/scale"
	"github.com/perp/perp/internal/simd"
	"github.com/perp/perp/mcp"
)

// chooseScaling returns nil to leave the problem as it is.
func (r *Run) chooseScaling() *scale.Scaling {
	how := r.Options.Scaling
	if how == options.None || r.MatrixFree || (how == options.Automatic && !r.Options.Preprocess) || !r.Linearize(r.Start.X) {
		return nil
	}
	largest := simd.MaxAbs(r.J.Values)
	if how == options.Automatic && (largest <= 1e300 && !r.Linear || largest <= 100) {
		return nil
	}
	s := new(scale.Scaling)
	if how == options.Rows {
		s.Rows(&r.J)
	} else {
		s.Balance(&r.J, how != options.Both)
	}
	if how == options.Automatic && slices.Max(s.Col) <= 8*slices.Min(s.Col) {
		return nil
	}
	return s
}

// scaled returns the run on R·F(C·x), whose residuals are in r's units, and the way back from its points.
func (r *Run) scaled() (inner *Run, unscale func([]float64) []float64) {
	s := r.chooseScaling()
	if s == nil {
		return nil, nil
	}
	x, jacobian := make([]float64, r.N), r.J
	unscale = func(scaled []float64) []float64 { return floats.MulTo(x, scaled, s.Col) }
	divided := func(v []float64) []float64 { return floats.DivTo(make([]float64, r.N), v, s.Col) }
	p := &mcp.Problem{Size: r.N, Lower: divided(r.Lower), Upper: divided(r.Upper), Start: divided(r.Start.X), Pattern: r.problem.Pattern, Constant: r.problem.Constant}
	for j := range r.N {
		if max(-p.Lower[j], p.Upper[j]) >= box.Infinite && max(-r.Lower[j], r.Upper[j]) < box.Infinite {
			return nil, nil // a bound would be lost
		}
	}
	p.Func = func(f, scaled []float64) error {
		err := r.problem.Func(f, unscale(scaled))
		floats.Mul(f, s.Row)
		return err
	}
	p.Jacobian = func(values, scaled []float64) error {
		err := r.problem.Jacobian(values, unscale(scaled))
		jacobian.Values = values
		s.Apply(values, &jacobian)
		return err
	}
	if inner = r.derive(p, nil, nil); inner != nil {
		inner.units, inner.Start.Residual, inner.Start.Worst = s, r.Start.Residual, r.Start.Worst
		inner.startAt(&inner.Start)
		r.Logf(r.Options.Output.Preprocess, "scaled rows by %.3g to %.3g, and columns by %.3g to %.3g", slices.Min(s.Row), slices.Max(s.Row), slices.Min(s.Col), slices.Max(s.Col))
	}
	return inner, unscale
}

// unscaledResidual is Residual in the units of the problem before scaling.
func (s *System) unscaledResidual(p *Point) (residual float64, worst int) {
	for i, c := range s.units.Col {
		if r := math.Abs(box.MinMap(c*s.Lower[i], c*s.Upper[i], c*p.X[i], p.F[i]/s.units.Row[i])); r > residual {
			residual, worst = r, i
		}
	}
	return residual, worst
}

// moveStart moves the start as start_point says, or part of the way if F is undefined there.
func (r *Run) moveStart() {
	if r.Options.StartPoint == options.Given {
		return
	}
	p := r.NewPoint()
	random := rand.New(rand.NewPCG(uint64(r.Options.StartSeed), 0x9e3779b9))
	spread := []float64{0.3, 1, 2}[r.Options.StartSeed%3]
	for i, x := range r.Start.X {
		l, u := r.Lower[i], r.Upper[i]
		if r.Options.StartPoint == options.Random {
			x = randomNear(random, l, u, x, spread)
		} else if inset := min(1, (u-l)/4); l < u {
			x = min(max(x, l+inset), u-inset)
		}
		p.X[i] = x
	}
	for range 10 {
		if r.Evaluate(&p) && r.Linearize(p.X) {
			r.Start.Set(&p)
			return
		}
		floats.Add(p.X, r.Start.X)
		floats.Scale(0.5, p.X)
	}
}

// randomNear multiplies the distance from x to a bound, or to zero, by about e^±spread.
func randomNear(random *rand.Rand, l, u, x, spread float64) float64 {
	factor, shift := math.Exp(spread*random.NormFloat64()), spread*random.NormFloat64()
	switch {
	case u-l < 1e3*max(1, math.Abs(x)) && (spread > 1 || x == l || x == u):
		return l + (u-l)*random.Float64()
	case x-l < u-x && x-l <= math.Abs(x):
		return l + max(x-l, 0.1*math.Abs(shift))*factor
	case u-x <= math.Abs(x):
		return u - max(u-x, 0.1*math.Abs(shift))*factor
	case spread < 1 && x != 0:
		return x * factor
	}
	return x*factor + shift
}
