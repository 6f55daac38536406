package nl

import (
	"github.com/perp/perp/model/internal/expr"
)

// parser reads the segments of a file into expressions and bounds.
type parser struct {
	lexer
	header
	graph *expr.Graph

	rows         []row
	lower, upper []float64
	start        []float64
	defs         []expr.Expr
	hasDef       []bool
	used         []bool // by variable: whether anything refers to it
	complemented []bool // by variable

	linear           []float64 // the coefficients of every J segment
	linearVars       []int32   // and their variables
	seen             [128]bool // by segment key
	frames           []frame
	operands, buffer []expr.Expr
}

// row is a constraint: body + linear[from:to], between its bounds or paired with a variable.
type row struct {
	body               expr.Expr
	from, to           int32
	lower, upper       float64
	partner            int32 // or unpaired
	flags              int8  // 1 if the partner is meant to have a lower bound, plus 2 for an upper
	hasBody, hasLinear bool
}

const unpaired = -1

func parse(l lexer) (*parser, error) {
	if p := parseInHalves(l); p != nil {
		return p, nil
	}
	p := &parser{lexer: l}
	if err := p.begin(); err != nil {
		return nil, err
	}
	for key, ok := p.nextKey(); ok; key, ok = p.nextKey() {
		p.segment(key)
	}
	p.checkComplete()
	return p, p.Err
}

// begin reads the header, and makes room for what it announces.
func (p *parser) begin() error {
	if p.header = readHeader(&p.lexer); p.Err != nil {
		return p.Err
	}
	n := p.vars
	p.graph, p.rows = expr.NewGraph(n), make([]row, p.Rows)
	p.lower, p.upper, p.start = make([]float64, n), make([]float64, n), make([]float64, n)
	p.used, p.complemented = make([]bool, n), make([]bool, n)
	p.defs, p.hasDef = make([]expr.Expr, p.defined), make([]bool, p.defined)
	room := min(p.nonzeros, len(p.Rest)/4)
	p.linear, p.linearVars = make([]float64, 0, room), make([]int32, 0, room)
	// What the linear terms and the bounds leave of the file is expressions, at some 24 bytes a node.
	nodes := max(len(p.Rest)-12*room-24*n, 0) / 24
	p.graph.Reserve(p.Rows+nodes, room+2*p.Rows+nodes)
	return nil
}

// checkComplete catches a file that was cut off between two segments.
func (p *parser) checkComplete() {
	for i := range p.rows {
		if !p.rows[i].hasBody {
			p.fail("the file ends without a C segment for constraint %d", i)
			return
		}
	}
	switch {
	case p.Rows > 0 && !p.seen['r']:
		p.fail("the file ends without an r segment (the constraints' bounds)")
	case p.vars > 0 && !p.seen['b']:
		p.fail("the file ends without a b segment (the variables' bounds)")
	case len(p.linear) != p.nonzeros:
		p.fail("the file ends with %d Jacobian entries, but the header claims %d", len(p.linear), p.nonzeros)
	}
}
