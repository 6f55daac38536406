package drive

import (
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/mcp"
)

// Best returns the point of least residual so far.
func (r *Run) Best() *Point { return &r.best }

// Last returns the point last reported.
func (r *Run) Last() *Point { return &r.last }

// Nest applies a method, silently, to a valid subproblem of the same size whose
// functions evaluate r's. Its iterations count against r's limits. Nest returns the
// subproblem's best point, and what ended the method.
func (r *Run) Nest(p *mcp.Problem, values *options.Values, iterate func(*Run) error) (*Point, error) {
	inner := &Run{Ctx: r.Ctx, Options: *values, Stats: r.Stats, Backend: r.Backend, settings: &mcp.Settings{}, began: r.began}
	inner.load(p)
	inner.named, inner.numbers, inner.Stats.Restarts = r.named, r.numbers, 0
	inner.Start, inner.best, inner.last = r.NewPoint(), r.NewPoint(), r.NewPoint()
	copy(inner.Start.X, p.Start)
	if !inner.Evaluate(&inner.Start) {
		return &inner.best, Stopf(mcp.DomainError, "a subproblem is undefined at its start")
	}
	err := iterate(inner)
	own := r.Stats
	r.Stats = inner.Stats
	r.Stats.FunctionEvaluations, r.Stats.JacobianEvaluations, r.Stats.Restarts = own.FunctionEvaluations, own.JacobianEvaluations, own.Restarts
	return &inner.best, err
}
