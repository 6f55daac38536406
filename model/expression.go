package model

import (
	"slices"

	"github.com/perp/perp/model/internal/expr"
)

// Expr is an expression. It never changes, so it can be used in many others, and is
// then evaluated once. The zero value is the number 0.
type Expr struct{ node *node }

// node is an operation, or else variable number index of its owner.
type node struct {
	build    expr.Builder
	operands []Expr
	owner    *Model
	index    int
}

func operation(build expr.Builder, operands ...Expr) Expr {
	return Expr{&node{build: build, operands: operands}}
}

func apply(op expr.Op, operands ...Expr) Expr { return operation(expr.Applying(op), operands...) }

func binary(combine func(*expr.Graph, expr.Expr, expr.Expr) expr.Expr, a, b Term) Expr {
	return operation(expr.Folding(combine), of(a), of(b))
}

// Term is an Expr or a Var.
type Term interface{ expression() Expr }

func (e Expr) expression() Expr { return e }

func of(t Term) Expr {
	if t == nil {
		return Expr{}
	}
	return t.expression()
}

// Const returns the number v.
func Const(v float64) Expr {
	return operation(func(*expr.Graph, []expr.Expr) expr.Expr { return expr.Const(v) })
}

// Sum returns the sum of the terms.
func Sum[T Term](terms []T) Expr {
	operands := make([]Expr, len(terms))
	for k, t := range terms {
		operands[k] = of(t)
	}
	return operation(expr.Summing, operands...)
}

// Add returns e plus the terms.
func (e Expr) Add(terms ...Term) Expr { return Sum(slices.Concat([]Term{e}, terms)) }

// Sub returns e − t.
func (e Expr) Sub(t Term) Expr { return binary((*expr.Graph).Sub, e, t) }

// Mul returns e·t.
func (e Expr) Mul(t Term) Expr { return binary((*expr.Graph).Mul, e, t) }

// Div returns e / t.
func (e Expr) Div(t Term) Expr { return apply(expr.Div, e, of(t)) }

// Plus returns e + c.
func (e Expr) Plus(c float64) Expr { return e.Add(Const(c)) }

// Times returns c·e.
func (e Expr) Times(c float64) Expr { return e.Mul(Const(c)) }

// Pow returns e to the power c.
func (e Expr) Pow(c float64) Expr { return Pow(e, Const(c)) }

// Pow returns a to the power b.
func Pow(a, b Term) Expr { return apply(expr.Pow, of(a), of(b)) }

// Min returns the lesser of a and b. In a tie it has the derivative of a.
func Min(a, b Term) Expr { return binary((*expr.Graph).Min, a, b) }

// Max returns the greater of a and b. In a tie it has the derivative of a.
func Max(a, b Term) Expr { return binary((*expr.Graph).Max, a, b) }

// Abs returns |t|, whose slope at 0 is taken as 1.
func Abs(t Term) Expr { return apply(expr.Abs, of(t)) }

// Sqrt returns the square root of t.
func Sqrt(t Term) Expr { return apply(expr.Sqrt, of(t)) }

// Exp returns e to the power t.
func Exp(t Term) Expr { return apply(expr.Exp, of(t)) }

// Log returns the natural logarithm of t.
func Log(t Term) Expr { return apply(expr.Log, of(t)) }

// Sin returns the sine of t.
func Sin(t Term) Expr { return apply(expr.Sin, of(t)) }

// Cos returns the cosine of t.
func Cos(t Term) Expr { return apply(expr.Cos, of(t)) }

// Atan returns the arctangent of t.
func Atan(t Term) Expr { return apply(expr.Atan, of(t)) }

// Tanh returns the hyperbolic tangent of t.
func Tanh(t Term) Expr { return apply(expr.Tanh, of(t)) }

// Erf returns the error function of t.
func Erf(t Term) Expr { return apply(expr.Erf, of(t)) }
