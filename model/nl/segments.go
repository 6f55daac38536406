package nl

import (
	"math"
	"strings"

	"github.com/perp/perp/model/internal/expr"
)

const aRow, theCount = "a constraint's number", "the number of entries"

// plainRows reads the segments of the given kind, C or J, that come next with plain first lines.
func (p *parser) plainRows(key byte) {
	for first := [2]int{}; p.plainKey() == key; {
		switch {
		case key == 'C' && p.plainIntegers(1, first[:1]):
			p.readBody(first[0])
		case key == 'J' && p.plainIntegers(1, first[:]):
			p.readLinear(first[0], first[1])
		default:
			return
		}
	}
}

func (p *parser) segment(key byte) {
	switch key {
	case 'C':
		p.readBody(p.int(aRow))
		p.plainRows(key)
	case 'J':
		p.readLinear(p.int(aRow), p.int(theCount))
		p.plainRows(key)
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
		p.pairs(aRow, p.Rows, func(int, float64) {})
	case 'r':
		p.once(key)
		for i := range p.rows {
			p.readRowBounds(&p.rows[i])
		}
	case 'b':
		p.once(key)
		for j := range p.vars {
			p.lower[j], p.upper[j] = p.readVariableBounds()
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

// row returns constraint i, or nil after an error.
func (p *parser) row(i int) *row {
	if p.within(i, aRow, p.Rows); p.Err == nil {
		return &p.rows[i]
	}
	return nil
}

func (p *parser) readBody(i int) {
	if r := p.row(i); r != nil {
		if r.hasBody {
			p.fail("a second C segment for this constraint")
		}
		r.body, r.hasBody = p.expression(), true
	}
}

func (p *parser) readLinear(i, count int) {
	if r := p.row(i); r != nil {
		if r.hasLinear {
			p.fail("a second J segment for this constraint")
		}
		r.from, r.hasLinear = int32(len(p.linear)), true
		p.countedPairs(p.possible(count, theCount), "a variable's number", p.vars, func(j int, coef float64) {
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
	p.countedPairs(p.count(theCount), what, limit, take)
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

func (p *parser) readVariableBounds() (lower, upper float64) {
	if p.plainKey() == '2' {
		if _, lower, ok := p.plainPair(3); ok {
			return lower, math.Inf(1)
		}
	}
	return p.readBounds(p.key("a variable's bounds"))
}

func (p *parser) readRowBounds(r *row) {
	var pair [3]int // the kind, the flags and the variable
	if r.partner = unpaired; !strings.HasPrefix(p.Rest, "5 ") || p.order != nil || !p.plainIntegers(0, pair[:]) {
		if kind := p.key("a constraint's bounds"); kind != '5' {
			r.lower, r.upper = p.readBounds(kind)
			return
		}
		pair[1], pair[2] = p.int("the complementarity flags"), p.int("the complementary variable")
	}
	r.flags = int8(pair[1] & 3) // the b segment has the bounds themselves
	switch j := pair[2] - 1; {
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
