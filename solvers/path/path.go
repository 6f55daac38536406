// Package path implements the PATH 4.x algorithm, from chapter 6 of T. S. Munson,
// Algorithms and Environments for Complementarity (2000).
//
// A crash of projected Newton steps guesses the active set. Each major iteration
// then solves the linearized problem by pivoting, and searches toward its
// solution under a nonmonotone rule with a watchdog. When that fails it takes a
// projected gradient step, and when those run out it restarts with other options.
// docs/path.md describes the choices that the thesis leaves open.
package path

import (
	"context"
	"errors"

	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/mcp"
	"github.com/perp/perp/solvers/internal/newton"
	"github.com/perp/perp/solvers/internal/search"
)

// Solve is perp.Solve with this method, whatever settings.Method says.
func Solve(ctx context.Context, p *mcp.Problem, settings *mcp.Settings) (*mcp.Result, error) {
	return drive.Solve(ctx, p, settings, drive.Method{Name: mcp.MethodPATH, Iterate: iterate})
}

// driver is the state of the algorithm. Between steps, Run.J is the Jacobian at current.
type driver struct {
	*drive.Run
	opt      options.Values // as the restart in progress has changed them
	current  drive.Point
	target   []float64
	proximal float64

	searcher search.Searcher
	reduced  newton.Reduced
	josephy  newton.Josephy
	majors
}

// errStalled ends an attempt that a restart may follow.
var errStalled = errors.New("stalled")

func iterate(r *drive.Run) error {
	if err := r.LinearizeStart(); err != nil {
		return err
	}
	d := &driver{Run: r, opt: r.Options, current: r.NewPoint(), target: make([]float64, r.N)}
	d.searcher = search.Searcher{Run: r, Trial: r.NewPoint()}
	for {
		err := d.attempt()
		if !errors.Is(err, errStalled) {
			return err
		}
		if err := r.Ctx.Err(); err != nil {
			return err
		}
		if r.Stats.Restarts >= r.Options.RestartLimit {
			return drive.Stopf(mcp.NoProgress, "no step makes progress, after %d restarts: the point may be a local minimum of the error, or there may be no solution", r.Stats.Restarts)
		}
		d.restart()
	}
}

func (d *driver) attempt() error {
	d.current.Set(&d.Start)
	d.proximal = d.opt.Proximal
	if !d.Linearize(d.current.X) {
		return errStalled
	}
	if err := d.Phase(drive.Crash, d.crash); err != nil || d.Solves(&d.current) {
		return err
	}
	return d.Phase(drive.Major, d.iterateMajors)
}

// advance moves to the searcher's trial point.
func (d *driver) advance(step drive.Step) {
	d.current, d.searcher.Trial = d.searcher.Trial, d.current
	step.Proximal = d.proximal
	d.Report(&d.current, step)
}
