package drive

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime/pprof"
	"runtime/trace"
	"time"

	"github.com/perp/perp/internal/backend"
	"github.com/perp/perp/internal/check"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/mcp"
)

// Run is what a method works with: the presolved problem, the options, and the
// services that all methods share. It remembers the best point evaluated.
type Run struct {
	System
	Ctx     context.Context
	Options options.Values
	Stats   mcp.Stats
	// Backend supplies the linear solvers.
	Backend backend.Choice
	// Start is the starting point, at which F is defined.
	Start Point

	settings   *mcp.Settings
	began      time.Time
	best, last Point
	log        logger
	evidence   evidence
}

// Stop is an error that ends a solve with a status.
type Stop struct {
	Status mcp.Status
	Reason string
}

func (s *Stop) Error() string { return s.Reason }

// Stopf returns a *Stop.
func Stopf(status mcp.Status, format string, args ...any) error {
	return &Stop{status, fmt.Sprintf(format, args...)}
}

// Solves reports whether p is within the tolerance.
func (r *Run) Solves(p *Point) bool { return p.Residual <= r.Options.Tolerance }

// Evaluate projects p.X into the bounds, fills in the rest of p, and reports
// whether F is defined there. Once the solve is cancelled it evaluates nothing.
func (r *Run) Evaluate(p *Point) bool {
	if r.Project(p.X); check.NonFinite(p.X) >= 0 || r.Ctx.Err() != nil {
		p.Residual = math.Inf(1)
		return false
	}
	r.Stats.FunctionEvaluations++
	if !r.evaluate(p) {
		r.logFault()
		return false
	}
	if p.Residual < r.best.Residual {
		r.best.Set(p)
	}
	return true
}

// Linearize sets J to the Jacobian at x, and reports whether it is defined.
func (r *Run) Linearize(x []float64) bool {
	if r.hasJacobianAt(x) {
		return true
	}
	r.Stats.JacobianEvaluations++
	if !r.linearize(x) {
		r.logFault()
		return false
	}
	return true
}

// LinearizeStart sets J at the starting point. Where it is undefined, as that of
// √x is at a bound of 0, the start moves a little into the box.
func (r *Run) LinearizeStart() error {
	if r.Linearize(r.Start.X) {
		return nil
	}
	reason, p := r.describeFault("the starting point"), r.NewPoint()
	for _, share := range []float64{1e-6, 1e-3, 0.1} {
		for i, x := range r.Start.X {
			_, spread := math.Modf(float64(i) * math.Phi) // so that x[i] − x[j] moves too
			step := share * (1 + spread) * min(max(1, math.Abs(x)), r.Upper[i]-r.Lower[i])
			if p.X[i] = x + step; r.Upper[i]-x < x-r.Lower[i] {
				p.X[i] = x - step
			}
		}
		if r.Evaluate(&p) && r.Linearize(p.X) {
			r.Start = p
			return nil
		}
	}
	return cmp.Or(r.Ctx.Err(), Stopf(mcp.DomainError, "%s", reason))
}

// Step describes an iteration.
type Step struct {
	Phase  string
	Number int
	Length float64
	// Code says what kind of step it was; see docs/path.md.
	Code     string
	Proximal float64
}

// The phases that the log has options for.
const (
	Crash = "crash"
	Major = "major"
)

// Report records that a step has reached p.
func (r *Run) Report(p *Point, step Step) {
	r.evidence.step(r.last.X, p.X, step)
	r.last.Set(p)
	r.logStep(p, step)
	if r.settings.Progress != nil {
		stats := r.Stats
		stats.Runtime = time.Since(r.began)
		r.settings.Progress(mcp.Event{Phase: step.Phase, Residual: p.Residual, Stats: stats})
	}
}

// Phase runs work. If the caller's context has the profile label "phase", the
// work is labelled with name in profiles and traces.
func (r *Run) Phase(name string, work func() error) (err error) {
	if _, labelled := pprof.Label(r.Ctx, "phase"); !labelled {
		return work()
	}
	pprof.Do(r.Ctx, pprof.Labels("phase", name), func(ctx context.Context) {
		trace.WithRegion(ctx, name, func() { err = work() })
	})
	return err
}

// PivotsLeft returns what cumulative_iteration_limit still allows, or a *Stop if nothing.
func (r *Run) PivotsLeft() (int, error) {
	limit := r.Options.CumulativeLimit
	if limit == options.Auto {
		limit = 10000 + 200*r.N
	}
	if r.Stats.Pivots >= limit {
		return 0, Stopf(mcp.MinorIterationLimit, "the limit of %d pivots was reached (cumulative_iteration_limit)", limit)
	}
	return limit - r.Stats.Pivots, nil
}

// CountMajor counts a major iteration, or returns the reason that none may start.
func (r *Run) CountMajor() error {
	if err := r.Ctx.Err(); err != nil {
		return err
	}
	if r.Stats.MajorIterations >= r.Options.MajorLimit {
		return Stopf(mcp.MajorIterationLimit, "the limit of %d major iterations was reached (major_iteration_limit)", r.Options.MajorLimit)
	}
	r.Stats.MajorIterations++
	return nil
}
