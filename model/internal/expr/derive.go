package expr

import (
	"fmt"
	"slices"

	"github.com/perp/perp/internal/buf"
)

// maxGraphSize bounds the nodes and terms that differentiation may create.
const maxGraphSize = 1 << 28

// deriver finds the gradient of each row.
//
// The rows, and the nodes that several of them share, are roots; every other
// node belongs to one root. A reverse sweep gives the derivatives of each root
// with respect to the variables and roots directly beneath it. A forward sweep
// over the roots then chains those into gradients. So a shared subexpression is
// differentiated once, however many rows use it.
type deriver struct {
	g     *Graph
	size  int32   // the nodes before differentiation; row i is root size+i
	owner []int32 // by node: its root, or 0 if no row reaches it
	links []link
	// adjoint, by node, and direct, by root, start lists in links.
	adjoint, direct []int32
	gradients       [][]derivative // by root

	pending []int32 // by node: its list while terms are merged
	touched []int32
	terms   []Expr
}

// derivative is taken with respect to the node wrt.
type derivative struct {
	wrt   int32
	value Expr
}

type link struct {
	value     Expr
	wrt, next int32
}

func (d *deriver) push(list *int32, wrt int32, value Expr) {
	if value.coef != 0 {
		d.links = append(buf.Grow(d.links, 1), link{value, wrt, *list})
		*list = int32(len(d.links) - 1)
	}
}

func (d *deriver) total(list int32) Expr {
	d.terms = d.terms[:0]
	for ; list != 0; list = d.links[list].next {
		d.terms = append(d.terms, d.links[list].value)
	}
	return d.g.Sum(d.terms...)
}

// gradients returns the nonzero derivatives of each row, by variable node.
func (g *Graph) gradients(rows []Expr) ([][]derivative, error) {
	size := len(g.nodes)
	d := deriver{
		g: g, size: int32(size), links: make([]link, 1, len(g.terms)+len(rows)+1024),
		owner: make([]int32, size), adjoint: make([]int32, size), pending: make([]int32, size),
		direct: make([]int32, size+len(rows)), gradients: make([][]derivative, size+len(rows)),
	}
	d.findOwners(rows)
	d.sweepBack(rows)
	entries := 0
	for root, list := range d.direct {
		if list != 0 {
			d.gradients[root] = d.compose(list)
		}
		if entries += len(d.gradients[root]); entries+len(g.nodes)+len(g.terms) > maxGraphSize {
			return nil, fmt.Errorf("the Jacobian needs more than %d operations", maxGraphSize)
		}
	}
	return d.gradients[size:], nil
}

func (d *deriver) findOwners(rows []Expr) {
	claim := func(id, root int32) {
		if d.owner[id] != 0 && d.owner[id] != root {
			root = id
		}
		d.owner[id] = root
	}
	for i, row := range rows {
		claim(row.node, d.size+int32(i))
	}
	for id := d.size - 1; id > d.g.vars; id-- {
		if root := d.owner[id]; root != 0 {
			d.g.eachOperand(id, func(operand int32) { claim(operand, root) })
		}
	}
}

func (d *deriver) sweepBack(rows []Expr) {
	pass := func(root, id int32, adjoint Expr) {
		if id <= d.g.vars || d.owner[id] == id {
			d.push(&d.direct[root], id, adjoint)
		} else {
			d.push(&d.adjoint[id], id, adjoint)
		}
	}
	for i, row := range rows {
		if row.node != one {
			pass(d.size+int32(i), row.node, Const(row.coef))
		}
	}
	for id := d.size - 1; id > d.g.vars; id-- {
		root, adjoint := d.owner[id], Const(1)
		if root != id {
			adjoint = d.total(d.adjoint[id])
		}
		if adjoint.coef != 0 && d.g.nodes[id].op != constant {
			d.g.eachPartial(id, func(operand int32, partial Expr) {
				pass(root, operand, d.g.product(chain, adjoint, partial))
			})
		}
	}
}

// compose turns a root's direct derivatives into its gradient.
func (d *deriver) compose(list int32) []derivative {
	mark := len(d.links)
	for ; list != 0; list = d.links[list].next {
		d.collect(d.links[list].wrt, d.links[list].value)
	}
	merged := d.merge()
	if slices.ContainsFunc(merged, func(e derivative) bool { return e.wrt > d.g.vars }) {
		for _, outer := range merged {
			if outer.wrt <= d.g.vars {
				d.collect(outer.wrt, outer.value)
			}
			for _, inner := range d.gradients[outer.wrt] {
				d.collect(inner.wrt, d.g.product(chain, outer.value, inner.value))
			}
		}
		merged = d.merge()
	}
	d.links = d.links[:mark]
	return merged
}

func (d *deriver) collect(wrt int32, value Expr) {
	if d.pending[wrt] == 0 && value.coef != 0 {
		d.touched = append(d.touched, wrt)
	}
	d.push(&d.pending[wrt], wrt, value)
}

// merge sums what collect was given, for each node.
func (d *deriver) merge() []derivative {
	merged := make([]derivative, 0, len(d.touched))
	for _, wrt := range d.touched {
		if value := d.total(d.pending[wrt]); value.coef != 0 {
			merged = append(merged, derivative{wrt, value})
		}
		d.pending[wrt] = 0
	}
	d.touched = d.touched[:0]
	return merged
}
