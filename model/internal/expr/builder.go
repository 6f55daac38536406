package expr

// Builder makes an expression from its operands.
type Builder func(g *Graph, operands []Expr) Expr

// Applying returns the Builder of an operation.
func Applying(op Op) Builder {
	return func(g *Graph, operands []Expr) Expr { return g.Apply(op, operands...) }
}

// Folding returns the Builder that combines one or more operands, from the left.
func Folding(combine func(g *Graph, a, b Expr) Expr) Builder {
	return func(g *Graph, operands []Expr) Expr {
		result := operands[0]
		for _, next := range operands[1:] {
			result = combine(g, result, next)
		}
		return result
	}
}

// Summing is the Builder of a sum.
func Summing(g *Graph, operands []Expr) Expr { return g.Sum(operands...) }
