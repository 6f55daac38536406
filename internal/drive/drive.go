// Package drive is the one entry and the one exit of every method. It checks
// and presolves the problem, lends the method a Run, and then judges the
// returned point on the original problem, whatever the method believed.
package drive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/perp/perp/internal/backend"
	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/internal/presolve"
	"github.com/perp/perp/mcp"
)

// Method is a solution method.
type Method struct {
	Name mcp.Method
	// Defaults, if not nil, changes the options before the user's apply.
	Defaults func(*options.Values)
	// NeedsEntries says that the method cannot work from products alone.
	NeedsEntries bool
	// OwnEntries says that it has a matrix of its own, whatever the problem gives.
	OwnEntries bool
	// Accepts, if not nil, says why the method cannot take the problem or the options.
	Accepts func(*Run) error
	// Iterate returns nil once it has evaluated a solution, and otherwise a
	// *Stop or the error that ended it.
	Iterate func(*Run) error
}

// Solve applies the method to p. It returns an error only for invalid arguments.
func Solve(ctx context.Context, p *mcp.Problem, settings *mcp.Settings, method Method) (*mcp.Result, error) {
	r := &Run{settings: cmp.Or(settings, &mcp.Settings{}), began: time.Now()}
	if err := cmp.Or(p.Validate(), r.configure(method)); err != nil {
		return nil, err
	}
	if p.Jacobian == nil && !method.OwnEntries {
		if method.NeedsEntries {
			return nil, fmt.Errorf("the %s method needs the Jacobian's entries, and this problem gives only products; use semi", method.Name)
		}
		if err := r.Backend.AcceptsProducts(); err != nil {
			return nil, err
		}
	}
	limited := &deadline{Context: ctx, at: r.began.Add(cmp.Or(r.settings.TimeLimit, time.Hour))}
	defer limited.release()
	r.Ctx = limited

	s := solve{Run: r, result: &mcp.Result{Method: method.Name}}
	ended := s.begin(withPattern(p))
	if ended == nil {
		if method.Accepts != nil {
			if err := method.Accepts(r); err != nil {
				return nil, err
			}
		}
		if !r.Solves(&r.Start) {
			ended = method.Iterate(r)
		}
		ended = s.judge(ended)
	}
	return s.conclude(ended), nil
}

func (r *Run) configure(method Method) (err error) {
	s := r.settings
	switch {
	case !(s.Tolerance >= 0) || math.IsInf(s.Tolerance, 0):
		return fmt.Errorf("the tolerance is %g; it must be positive and finite", s.Tolerance)
	case s.TimeLimit < 0 || s.Threads < 0:
		return fmt.Errorf("the time limit (%v) and the thread count (%d) must not be negative", s.TimeLimit, s.Threads)
	}
	r.Options = options.Resolve(method.Defaults, s.Options())
	r.Options.Tolerance = cmp.Or(s.Tolerance, r.Options.Tolerance)
	r.Options.TimeLimit = cmp.Or(s.TimeLimit.Seconds(), r.Options.TimeLimit)
	r.log.w = s.Log
	r.Backend, err = backend.Choose(s, &r.Options)
	return err
}

// solve holds what surrounds a Run: the original problem and its point.
type solve struct {
	*Run
	original  System
	point     Point
	reduction *presolve.Reduction
	result    *mcp.Result
}

// begin evaluates the start, and presolves.
func (s *solve) begin(p *mcp.Problem) error {
	o := &s.original
	crossed := o.load(p)
	s.point, s.Stats.PresolvedSize = o.NewPoint(), p.Size
	copy(s.point.X, p.Start)
	if crossed >= 0 {
		return Stopf(mcp.BoundError, "variable %s has lower bound %g and upper bound %g, which no value satisfies",
			o.VarName(crossed), o.Lower[crossed], o.Upper[crossed])
	}
	o.Project(s.point.X)
	s.Stats.FunctionEvaluations++
	if !o.evaluate(&s.point) {
		return Stopf(mcp.DomainError, "%s", o.describeFault("the starting point"))
	}
	s.logOpening()

	if s.Options.Preprocess && !o.MatrixFree {
		s.reduction = presolve.Reduce(p, &o.Box, s.point.X)
	}
	if s.reduction == nil {
		s.System = *o
		s.J.Values, s.jacobian, s.probed = nil, nil, nil // the log's own Jacobian must not change the counts
		s.Start = s.NewPoint()
		s.Start.Set(&s.point)
	} else {
		s.load(s.reduction.Problem)
		s.named, s.numbers, s.Start = p, s.reduction.Kept, s.NewPoint()
		s.reduction.Restrict(s.Start.X, s.point.X)
		s.reduction.Restrict(s.Start.F, s.point.F)
		s.Start.Residual, s.Start.Worst = s.Residual(s.Start.X, s.Start.F)
		s.Logf(s.Options.Output.Preprocess, "preprocessing removed %d fixed variables, leaving %d", p.Size-s.N, s.N)
	}
	s.Stats.PresolvedSize = s.N
	s.best, s.last = s.NewPoint(), s.NewPoint()
	s.best.Set(&s.Start)
	s.last.Set(&s.Start)
	return nil
}

// judge evaluates the original problem at the point to return. It returns nil
// if and only if that point is a solution.
func (s *solve) judge(ended error) error {
	final := &s.best
	if !s.Options.ReturnBest && !s.Solves(final) {
		final = &s.last
	}
	x := final.X
	if s.reduction != nil {
		x = s.reduction.Extend(x)
	}
	copy(s.point.X, x)
	s.Stats.FunctionEvaluations++
	switch {
	case !s.original.evaluate(&s.point):
		return Stopf(mcp.DomainError, "%s", s.original.describeFault("the final point, where it was defined before"))
	case s.Solves(&s.point):
		s.result.Warnings = s.warnings(final)
		return nil
	case ended == nil:
		return Stopf(mcp.Error, "F gave different values at the same point")
	}
	return ended
}

func (s *solve) conclude(ended error) *mcp.Result {
	result := s.result
	stop, isStop := errors.AsType[*Stop](ended)
	switch {
	case ended == nil:
		result.Status = mcp.Solved
	case isStop:
		result.Status, result.Reason = stop.Status, stop.Reason
	case errors.Is(ended, context.DeadlineExceeded):
		result.Status, result.Reason = mcp.TimeLimit, "the time limit was reached"
	case errors.Is(ended, context.Canceled):
		result.Status, result.Reason = mcp.UserInterrupt, "the solve was interrupted"
	default:
		result.Status, result.Reason = mcp.Error, ended.Error()
	}
	result.X, result.F, result.Residual = s.point.X, s.point.F, s.point.Residual
	switch {
	case math.IsInf(result.Residual, 1) && (s.original.fault != nil || result.Status == mcp.BoundError):
		result.F = buf.Filled(result.F, len(result.F), math.NaN())
	case !math.IsInf(result.Residual, 1) && ended != nil:
		result.Reason += "; the largest error is in row " + s.original.RowName(s.point.Worst)
	}
	s.Stats.Runtime = time.Since(s.began)
	result.Stats, result.Linear = s.Stats, s.Backend.Name()
	s.logClosing()
	return result
}
