package drive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/perp/perp/internal/box"
	"github.com/perp/perp/internal/merit"
	"github.com/perp/perp/internal/options"
)

// report logs the chosen parts of the description of the original problem's point.
func (s *solve) report(when string, parts options.Report) {
	o, p := &s.original, &s.point
	if parts.Point {
		s.Logf(true, "%s point:", when)
		s.logPoint(o, p)
	}
	if !s.Options.Output.ModelStatistics || o.N == 0 || (!parts.PointStatistics && !parts.Scaling && !parts.Merits) {
		return
	}
	if !o.linearize(p.X) {
		s.Logf(true, "%s", o.describeFault("the "+when+" point"))
		return
	}
	if parts.PointStatistics && !o.MatrixFree {
		s.reportLargest(when)
	}
	if parts.Scaling && !o.MatrixFree {
		s.reportScaling(when)
	}
	if parts.Merits {
		s.reportMerits(when)
	}
}

func (r *Run) logPoint(system *System, p *Point) {
	for i, x := range p.X {
		r.Logf(true, "  %g <= %s = %g <= %g, %s = %g", system.Lower[i], system.VarName(i), x, system.Upper[i], system.RowName(i), p.F[i])
	}
}

func largest(v []float64) (size float64, at int) {
	for i, value := range v {
		if math.Abs(value) > size {
			size, at = math.Abs(value), i
		}
	}
	return size, at
}

func (s *solve) reportLargest(when string) {
	o := &s.original
	x, j := largest(s.point.X)
	f, i := largest(s.point.F)
	slope, p := largest(o.J.Values)
	row, col := 0, 0
	if slope > 0 {
		row, col = o.entry(p)
	}
	s.Logf(true, "%s maxima: x %.3g (%s), F %.3g (%s), Jacobian %.3g (%s, %s)",
		when, x, o.VarName(j), f, o.RowName(i), slope, o.RowName(row), o.VarName(col))
}

func (s *solve) reportScaling(when string) {
	o := &s.original
	rows, cols := make([]float64, o.N), make([]float64, o.N)
	o.J.DoNonZero(func(i, j int, v float64) {
		rows[i] += math.Abs(v)
		cols[j] += math.Abs(v)
	})
	span := func(kind string, norms []float64, name func(int) string) {
		low, high := floats.MinIdx(norms), floats.MaxIdx(norms)
		s.Logf(true, "%s %s norms: %.3g (%s) to %.3g (%s)", when, kind, norms[low], name(low), norms[high], name(high))
	}
	span("row", rows, o.RowName)
	span("column", cols, o.VarName)
}

func (s *solve) reportMerits(when string) {
	o, p := &s.original, &s.point
	g, work := make([]float64, o.N), make([]float64, o.N)
	measure := func(component merit.Component) float64 {
		for i, x := range p.X {
			work[i] = component(&o.Box, i, x, p.F[i])
		}
		size, _ := largest(work)
		return size
	}
	merit.Burmeister{}.Gradient(g, work, make([]float64, o.N), &o.Box, p.X, p.F, o.Jacobian())
	gradient, _ := largest(g)
	s.Logf(true, "%s errors: minimum map %.1e, normal map %.1e, complementarity %.1e, Fischer %.1e, its gradient %.1e",
		when, measure((*box.Box).MinMap), measure(merit.Normal), measure(merit.Complementarity), measure(merit.Fischer), gradient)
}

func (s *solve) reportDegeneracy() {
	if out := &s.Options.Output; !out.Degeneracy || !out.ModelStatistics {
		return
	}
	o, tolerance := &s.original, s.Options.Tolerance
	var degenerate []int
	for i, x := range s.point.X {
		if o.Lower[i] < o.Upper[i] && min(x-o.Lower[i], o.Upper[i]-x) <= tolerance && math.Abs(s.point.F[i]) <= tolerance {
			degenerate = append(degenerate, i)
		}
	}
	if len(degenerate) == 0 {
		s.Logf(true, "degenerate variables: none")
	} else {
		s.Logf(true, "degenerate variables: %s", o.listVars(degenerate))
	}
}
