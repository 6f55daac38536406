package expr

import (
	"slices"

	"github.com/perp/perp/linalg"
)

// Tape is a compiled function and its Jacobian. It never changes, so it can
// serve many Evaluators at once.
type Tape struct {
	// Pattern is the Jacobian's pattern, with sorted columns and no values.
	Pattern *linalg.CSC
	// Constant marks the entries of Pattern that do not depend on the point.
	Constant []bool

	vars int
	// initial is the memory's leading part: 1, the variables, the other constants.
	// Each instruction then has the next place for its result.
	initial  []float64
	code     []operands
	termCoef []float64
	termSlot []int32

	function, jacobian program
}

// operands are places in memory. A sum has the terms from a to b instead.
type operands struct{ a, b, c int32 }

// program is a stretch of the code, and the results that it yields.
type program struct {
	batches []batch
	coef    []float64
	slot    []int32
	end     int // of its part of the memory
}

// batch is a run of independent instructions with one operation, which spares
// the evaluator a dispatch for each.
type batch struct {
	op       Op
	from, to int32
}

// Compile compiles the function whose components are rows.
func (g *Graph) Compile(rows []Expr) (*Tape, error) {
	gradients, err := g.gradients(rows)
	if err != nil {
		return nil, err
	}
	t := &Tape{vars: int(g.vars)}
	entries := t.arrange(gradients)

	slots := make([]int32, len(g.nodes))
	for id, n := range g.nodes {
		slots[id] = unplaced
		if n.op == variable || n.op == constant {
			slots[id], t.initial = int32(len(t.initial)), append(t.initial, g.exprOf(int32(id)).coef)
		}
	}
	t.function = t.emit(g, rows, slots)
	t.jacobian = t.emit(g, entries, slots)
	return t, nil
}

const unplaced = -1

// arrange builds the pattern, and returns the entries in its order.
func (t *Tape) arrange(gradients [][]derivative) []Expr {
	next := make([]int32, t.vars+2)
	for _, gradient := range gradients {
		for _, d := range gradient {
			next[d.wrt+1]++
		}
	}
	for j := 1; j < len(next); j++ {
		next[j] += next[j-1]
	}
	count := next[t.vars+1]
	entries, rows := make([]Expr, count), make([]int32, count)
	t.Constant = make([]bool, count)
	for i, gradient := range gradients {
		for _, d := range gradient {
			p := next[d.wrt]
			next[d.wrt]++
			entries[p], rows[p], t.Constant[p] = d.value, int32(i), d.value.node == one
		}
	}
	t.Pattern = &linalg.CSC{Rows: len(gradients), Cols: t.vars, ColPtr: next[:t.vars+1], RowIdx: rows}
	return entries
}

// emit appends the code for the nodes that results need and that have no place yet.
func (t *Tape) emit(g *Graph, results []Expr, slots []int32) program {
	var p program
	lastDepth := int32(0)
	order, depth := schedule(g, results, slots)
	terms := 0
	for _, id := range order {
		if n := g.nodes[id]; n.op == sum {
			terms += int(n.b - n.a)
		}
	}
	t.code, t.termCoef, t.termSlot = slices.Grow(t.code, len(order)), slices.Grow(t.termCoef, terms), slices.Grow(t.termSlot, terms)
	for _, id := range order {
		n, at := g.nodes[id], int32(len(t.code))
		if last := len(p.batches) - 1; depth[id] == lastDepth && p.batches[last].op == n.op {
			p.batches[last].to++
		} else {
			p.batches, lastDepth = append(p.batches, batch{n.op, at, at + 1}), depth[id]
		}
		slots[id] = int32(len(t.initial)) + at
		if n.op != sum {
			t.code = append(t.code, operands{slots[n.a], slots[n.b], slots[n.c]})
			continue
		}
		start := int32(len(t.termSlot))
		for _, term := range g.terms[n.a:n.b] {
			t.termCoef, t.termSlot = append(t.termCoef, term.coef), append(t.termSlot, slots[term.node])
		}
		t.code = append(t.code, operands{a: start, b: int32(len(t.termSlot))})
	}
	p.coef, p.slot, p.end = make([]float64, len(results)), make([]int32, len(results)), len(t.initial)+len(t.code)
	for k, e := range results {
		p.coef[k], p.slot[k] = e.coef, slots[e.node]
	}
	return p
}

// schedule orders the needed nodes by depth, then by operation, and sums by
// length, which the branch predictor can then follow.
func schedule(g *Graph, results []Expr, slots []int32) (order, depth []int32) {
	depth = make([]int32, len(g.nodes))
	need := func(id int32) {
		if slots[id] == unplaced {
			depth[id] = 1
		}
	}
	for _, e := range results {
		need(e.node)
	}
	for id := int32(len(g.nodes) - 1); id > 0; id-- {
		if depth[id] > 0 {
			g.eachOperand(id, need)
		}
	}
	deepest := int32(0)
	for id := range int32(len(g.nodes)) {
		if depth[id] > 0 {
			g.eachOperand(id, func(operand int32) { depth[id] = max(depth[id], depth[operand]+1) })
			order, deepest = append(order, id), max(deepest, depth[id])
		}
	}
	const longSum = 16
	order = sortByKey(order, int32(If)+longSum, func(id int32) int32 {
		if n := g.nodes[id]; n.op == sum {
			return int32(If) + min(n.b-n.a, longSum)
		}
		return int32(g.nodes[id].op)
	})
	return sortByKey(order, deepest, func(id int32) int32 { return depth[id] }), depth
}

// sortByKey is a stable counting sort.
func sortByKey(items []int32, maxKey int32, key func(int32) int32) []int32 {
	next, sorted := make([]int32, maxKey+2), make([]int32, len(items))
	for _, item := range items {
		next[key(item)+1]++
	}
	for k := range maxKey {
		next[k+1] += next[k]
	}
	for _, item := range items {
		k := key(item)
		sorted[next[k]] = item
		next[k]++
	}
	return sorted
}
