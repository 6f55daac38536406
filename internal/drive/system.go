package drive

import (
	"fmt"
	"math"
	"slices"

	"github.com/perp/perp/internal/box"
	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/check"
	"github.com/perp/perp/linalg"
	"github.com/perp/perp/mcp"
)

// Point is a point within the bounds, and F there.
type Point struct {
	X, F []float64
	// Residual is the largest |mid(x−l, x−u, F)|, which is at Worst.
	Residual float64
	Worst    int
	// Merit is for the method's own use.
	Merit float64
}

// Set makes p a copy of q.
func (p *Point) Set(q *Point) {
	copy(p.X, q.X)
	copy(p.F, q.F)
	p.Residual, p.Worst, p.Merit = q.Residual, q.Worst, q.Merit
}

// System evaluates a problem, and knows the names of its parts.
type System struct {
	N int
	box.Box
	// J is the Jacobian at the point last given to Linearize.
	J linalg.CSC
	// MatrixFree says that the problem gives only products, and J is empty.
	MatrixFree bool
	// Linear says that J is the same everywhere.
	Linear bool

	problem  *mcp.Problem
	named    *mcp.Problem // the problem that the user gave
	numbers  []int32      // the user's number of each variable, or nil if the same
	jacobian []float64    // the point of J; empty if J is not valid
	probed   []float64
	// fault and faultAt describe the last failed evaluation.
	fault   error
	faultAt struct{ row, col int }
}

// load returns the first variable whose bounds admit no value, or -1.
func (s *System) load(p *mcp.Problem) int {
	s.N, s.problem, s.named = p.Size, p, p
	if s.MatrixFree = p.Jacobian == nil; !s.MatrixFree {
		s.J = *p.Pattern
		s.J.Values = nil
	}
	s.Linear = !s.MatrixFree && len(s.J.RowIdx) == len(p.Constant) && p.Constant != nil && !slices.Contains(p.Constant, false)
	return s.Set(p.Size, p.Lower, p.Upper)
}

// NewPoint returns storage for a point.
func (s *System) NewPoint() Point {
	both := make([]float64, 2*s.N)
	return Point{X: both[:s.N:s.N], F: both[s.N:], Residual: math.Inf(1)}
}

// evaluate fills in p from p.X, and reports whether F is defined there.
func (s *System) evaluate(p *Point) bool {
	p.Residual, s.faultAt.col = math.Inf(1), -1
	if s.fault = s.problem.Func(p.F, p.X); s.fault != nil {
		return false
	}
	if s.faultAt.row = check.NonFinite(p.F); s.faultAt.row >= 0 {
		return false
	}
	p.Residual, p.Worst = s.Residual(p.X, p.F)
	return true
}

func (s *System) hasJacobianAt(x []float64) bool {
	return len(s.jacobian) > 0 && (s.Linear || slices.Equal(s.jacobian, x))
}

// linearize sets J, and reports whether it is defined at x.
func (s *System) linearize(x []float64) bool {
	if s.MatrixFree {
		return s.probe(x)
	}
	if s.J.Values == nil {
		s.J.Values = make([]float64, len(s.J.RowIdx))
	}
	s.jacobian, s.faultAt.col = s.jacobian[:0], 0
	if s.fault = s.problem.Jacobian(s.J.Values, x); s.fault != nil {
		return false
	}
	if p := check.NonFinite(s.J.Values); p >= 0 {
		s.faultAt.row, s.faultAt.col = s.entry(p)
		return false
	}
	s.jacobian = append(s.jacobian, x...)
	return true
}

// Jacobian returns the Jacobian at the point last given to Linearize, with entries or without.
func (s *System) Jacobian() linalg.Operator {
	if s.MatrixFree {
		return (*products)(s)
	}
	return &s.J
}

// products is a matrix-free Jacobian. A product that fails is NaN, which no step survives.
type products System

func (s *products) Dims() (rows, cols int) { return s.N, s.N }

func (s *products) MulVecTo(dst []float64, trans bool, v []float64) {
	if s.problem.JacobianProduct(dst, trans, s.jacobian, v) != nil {
		buf.Filled(dst, len(dst), math.NaN())
	}
}

// probe makes x the point of a matrix-free Jacobian, if one product there is defined.
func (s *System) probe(x []float64) bool {
	s.probed = buf.Filled(s.probed, 2*s.N, 1)
	product := s.probed[s.N:]
	if s.fault = s.problem.JacobianProduct(product, false, x, s.probed[:s.N]); s.fault == nil && check.NonFinite(product) >= 0 {
		s.fault = fmt.Errorf("a product is not finite in row %s", s.RowName(check.NonFinite(product)))
	}
	if s.jacobian, s.faultAt.col = s.jacobian[:0], 0; s.fault == nil {
		s.jacobian = append(s.jacobian, x...)
	}
	return s.fault == nil
}

// entry returns the row and column of place p in J.
func (s *System) entry(p int) (row, col int) {
	next, _ := slices.BinarySearch(s.J.ColPtr, int32(p+1))
	return int(s.J.RowIdx[p]), next - 1
}

// describeFault says what was undefined in the last failed evaluation.
func (s *System) describeFault(where string) string {
	switch at := s.faultAt; {
	case s.fault != nil && at.col < 0:
		return fmt.Sprintf("F is undefined at %s: %v", where, s.fault)
	case s.fault != nil:
		return fmt.Sprintf("the Jacobian is undefined at %s: %v", where, s.fault)
	case at.col < 0:
		return fmt.Sprintf("row %s is undefined at %s", s.RowName(at.row), where)
	default:
		return fmt.Sprintf("the derivative of row %s with respect to %s is undefined at %s", s.RowName(at.row), s.VarName(at.col), where)
	}
}

// VarName returns the name of variable j.
func (s *System) VarName(j int) string { return s.name(s.named.VarNames, "x", j) }

// RowName returns the name of function i.
func (s *System) RowName(i int) string { return s.name(s.named.RowNames, "F", i) }

func (s *System) name(names []string, letter string, i int) string {
	if s.numbers != nil {
		i = int(s.numbers[i])
	}
	if names != nil {
		return names[i]
	}
	return fmt.Sprintf("%s[%d]", letter, i)
}

// listVars names the first few of the variables.
func (s *System) listVars(vars []int) string {
	const most = 5
	list := s.VarName(vars[0])
	for _, j := range vars[1:min(most, len(vars))] {
		list += ", " + s.VarName(j)
	}
	if len(vars) > most {
		list += fmt.Sprintf(" and %d more", len(vars)-most)
	}
	return list
}

// withPattern returns p, or if it has no pattern a copy with the full one.
func withPattern(p *mcp.Problem) *mcp.Problem {
	if p.Pattern != nil || p.Jacobian == nil {
		return p
	}
	n, full := p.Size, *p
	full.Pattern = &linalg.CSC{Rows: n, Cols: n, ColPtr: make([]int32, n+1), RowIdx: make([]int32, n*n)}
	for j := range full.Pattern.ColPtr {
		full.Pattern.ColPtr[j] = int32(j * n)
	}
	for k := range full.Pattern.RowIdx {
		full.Pattern.RowIdx[k] = int32(k % n)
	}
	return &full
}
