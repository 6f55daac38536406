// Package perp solves mixed complementarity problems,
//
//	l ≤ x ≤ u ⊥ F(x),
//
// as they arise in economic equilibria, contact, games and optimality
// conditions. Package mcp describes a problem, and the packages under model read
// one from a file. The linear algebra beneath is usable alone: see lu, krylov, basis and pivot.
package perp

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/perp/perp/linalg"
	"github.com/perp/perp/mcp"
	"github.com/perp/perp/solvers/filtersqp"
	"github.com/perp/perp/solvers/filtertr"
	"github.com/perp/perp/solvers/homotopy"
	"github.com/perp/perp/solvers/lemke"
	"github.com/perp/perp/solvers/path"
	"github.com/perp/perp/solvers/qpcomp"
	"github.com/perp/perp/solvers/semi"
)

// Solve solves p. Nil settings give the defaults.
//
// The error is only for arguments that are invalid. Otherwise there is a result,
// whose Status is mcp.Solved if and only if p, evaluated afresh at the returned
// point, has a residual within the tolerance. A solve that fails, runs out of time
// or is cancelled through ctx returns the best point that it found, and a reason.
func Solve(ctx context.Context, p *mcp.Problem, settings *mcp.Settings) (*mcp.Result, error) {
	var method mcp.Method
	if settings != nil {
		method = settings.Method
	}
	if method == "" || method == mcp.MethodAuto {
		if method = mcp.MethodPATH; p != nil && p.Jacobian == nil {
			method = mcp.MethodSEMI
		}
	}
	switch method {
	case mcp.MethodPATH:
		return path.Solve(ctx, p, settings)
	case mcp.MethodLemke:
		return lemke.Solve(ctx, p, settings)
	case mcp.MethodSEMI:
		return semi.Solve(ctx, p, settings)
	case mcp.MethodQPCOMP:
		return qpcomp.Solve(ctx, p, settings)
	case mcp.MethodFilterTR:
		return filtertr.Solve(ctx, p, settings)
	case mcp.MethodHomotopy:
		return homotopy.Solve(ctx, p, settings)
	case mcp.MethodFilterSQP:
		return filtersqp.Solve(ctx, p, settings)
	default:
		return nil, fmt.Errorf("unknown method %q; choose auto, path, lemke, semi, qpcomp, filtertr, homotopy or filtersqp", method)
	}
}

// SolveLCP solves the linear complementarity problem 0 ≤ x ⊥ m·x + q. For other
// bounds or a starting point, see mcp.NewLCP.
func SolveLCP(ctx context.Context, m mat.Matrix, q []float64, settings *mcp.Settings) (*mcp.Result, error) {
	sparse, err := linalg.FromMatrix(m)
	if err != nil {
		return nil, err
	}
	p, err := mcp.NewLCP(sparse, q)
	if err != nil {
		return nil, err
	}
	return Solve(ctx, p, settings)
}
