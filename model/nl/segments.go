package nl

import (
	"math"

	"github.com/perp/perp/model/internal/expr"
)

func (p *parser) segment(key byte) {
	switch key {
	case 'C':
		p.readBody()
	case 'J':
		p.readLinear()
	case 'V':
		p.readDefinition()
	case 'O':
		p.index("an objective's number", p.objectives)
		p.int("the objective's sense")
		_, constant := p.expression().Constant()
		p.refuseObjective(!constant)
	case 'G':
		p.index("an objective's number", p.objectives)
		p.pairs("a variable's number", p.vars, func(_ int, coef float64) { p.refuseObjective(coef != 0) })
	case 'x':
		p.pairs("a variable's number", p.vars, func(j int, v float64) { p.start[j] = v })
	case 'd':
		p.pairs("a constraint's number", p.Rows, func(int, float64) {})
	case 'r':
		p.once(key)
		for i := range p.rows {
			p.readRowBounds(&p.rows[i])
		}
	case 'b':
		p.once(key)
		for j := range p.vars {
			p.lower[j], p.upper[j] = p.readBounds(p.key("a variable's bounds"))
		}
	case 'k', 'K':
		for range p.count("the number of column counts") {
			if _, ok := p.plainIndex(0, math.MaxInt); !ok {
				p.record("a column count")
				p.int("a column count")
			}
		}
	case 'S':
		p.skipSuffix()
	default:
		p.fail("%q does not start a segment; a count above may be wrong", rune(key))
	}
}

func (p *parser) once(key byte) {
	if p.seen[key] {
		p.fail("a second %c segment", key)
	}
	p.seen[key] = true
}

func (p *parser) refuseObjective(varies bool) {
	if varies {
		p.fail("the model has an objective, and perp solves complementarity problems; state its optimality conditions as complementarity constraints, or write a linear or quadratic program as MPS")
	}
}

// rowNumber reads a constraint's number, and returns nil after an error.
func (p *parser) rowNumber() *row {
	if i := p.index("a constraint's number", p.Rows); p.Err == nil {
		return &p.rows[i]
	}
	return nil
}

func (p *parser) readBody() {
	if r := p.rowNumber(); r != nil {
		if r.hasBody {
			p.fail("a second C segment for this constraint")
		}
		r.body, r.hasBody = p.expression(), true
	}
}

func (p *parser) readLinear() {
	if r := p.rowNumber(); r != nil {
		if r.hasLinear {
			p.fail("a second J segment for this constraint")
		}
		r.from, r.hasLinear = int32(len(p.linear)), true
		p.pairs("a variable's number", p.vars, func(j int, coef float64) {
			p.linear, p.linearVars, p.used[j] = append(p.linear, coef), append(p.linearVars, int32(j)), true
		})
		r.to = int32(len(p.linear))
	}
}

func (p *parser) readDefinition() {
	k := p.int("a defined variable's number") - p.vars
	if k < 0 || k >= p.defined || p.hasDef[k] {
		p.fail("variable %d is defined twice, or is not among the %d that the header allows", k+p.vars, p.defined)
		return
	}
	count := p.count("the number of linear terms")
	p.int("the defined variable's use")
	p.buffer = append(p.buffer[:0], expr.Expr{})
	p.countedPairs(count, "a variable's number", p.vars+p.defined, func(j int, coef float64) { p.buffer = append(p.buffer, p.variable(j).Times(coef)) })
	p.buffer[0] = p.expression()
	p.defs[k], p.hasDef[k] = p.graph.Sum(p.buffer...), true
}

// variable returns the variable or defined variable j, which is in range.
func (p *parser) variable(j int) expr.Expr {
	if j < p.vars {
		p.used[j] = true
		return p.graph.Var(j)
	}
	if !p.hasDef[j-p.vars] {
		p.fail("variable %d is used before its V segment", j)
	}
	return p.defs[j-p.vars]
}

// pairs reads a count, and then that many records of an index and a number.
func (p *parser) pairs(what string, limit int, take func(int, float64)) {
	p.countedPairs(p.count("the number of entries"), what, limit, take)
}

func (p *parser) countedPairs(count int, what string, limit int, take func(int, float64)) {
	for ; count > 0 && p.Err == nil; count-- {
		if i, v, ok := p.plainPair(limit); ok {
			take(i, v)
			continue
		}
		p.record(what)
		if i, v := p.index(what, limit), p.float("a number"); p.Err == nil {
			take(i, v)
		}
	}
}

func (p *parser) readBounds(kind byte) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	switch kind {
	case '0':
		lower, upper = p.bound("a lower bound"), p.bound("an upper bound")
	case '1':
		upper = p.bound("an upper bound")
	case '2':
		lower = p.bound("a lower bound")
	case '3':
	case '4':
		lower = p.float("a value")
		upper = lower
	default:
		p.fail("%q is not a kind of bound", rune(kind))
	}
	return lower, upper
}

func (p *parser) readRowBounds(r *row) {
	kind := p.key("a constraint's bounds")
	if r.partner = unpaired; kind != '5' {
		r.lower, r.upper = p.readBounds(kind)
		return
	}
	r.flags = int8(p.int("the complementarity flags") & 3) // the b segment has the bounds themselves
	switch j := p.int("the complementary variable") - 1; {
	case j < 0 || j >= p.vars:
		p.fail("complementary variable %d is outside 1 to %d", j+1, p.vars)
	case p.complemented[j]:
		p.fail("variable %d is complementary to two constraints", j+1)
	default:
		r.partner, p.complemented[j] = int32(j), true
	}
}

func (p *parser) skipSuffix() {
	isReal := p.int("a suffix's kind")&4 != 0
	count := p.count("the number of suffix values")
	for p.skipName(); count > 0 && p.Err == nil; count-- {
		p.record("a suffix value")
		if p.int("an index"); isReal {
			p.bound("a suffix value")
		} else {
			p.int("a suffix value")
		}
	}
}
