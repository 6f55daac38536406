// Package backend turns settings into linear solvers. It is the one place that names them.
package backend

import (
	"errors"
	"fmt"

	"github.com/perp/perp/basis"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/linalg"
	"github.com/perp/perp/lu"
	"github.com/perp/perp/mcp"
)

// Choice is a back end with its options.
type Choice struct {
	settings *mcp.Settings
	options  *options.Values
}

// Choose checks the back end that the settings name.
func Choose(settings *mcp.Settings, values *options.Values) (Choice, error) {
	switch settings.Linear {
	case "", mcp.BackendAuto, mcp.BackendLU, mcp.BackendDense:
	default:
		return Choice{}, fmt.Errorf("unknown linear solver %q; choose auto, lu or dense", settings.Linear)
	}
	if values.LU.Strategy == string(lu.Markowitz) && values.LU.Ordering != options.Automatic {
		return Choice{}, errors.New("lu_strategy markowitz takes no lu_ordering")
	}
	return Choice{settings, values}, nil
}

// Name returns the back end's name for a result.
func (c Choice) Name() mcp.Backend {
	switch {
	case c.settings.NewLinearSolver != nil:
		return mcp.BackendCustom
	case c.settings.Linear == mcp.BackendDense:
		return mcp.BackendDense
	default:
		return mcp.BackendLU
	}
}

// New returns a solver.
func (c Choice) New() linalg.LinearSolver {
	switch c.Name() {
	case mcp.BackendCustom:
		return c.settings.NewLinearSolver()
	case mcp.BackendDense:
		return &lu.Dense{}
	default:
		return &lu.Solver{Settings: c.sparse()}
	}
}

func (c Choice) sparse() lu.Settings {
	o := &c.options.LU
	settings := lu.Settings{Threads: c.settings.Threads, MemoryLimit: max(int64(min(o.MemoryLimit, 1<<40)*(1<<20)), 1)}
	if o.Strategy != options.Automatic {
		settings.Strategy = lu.Strategy(o.Strategy)
	}
	if o.Ordering != options.Automatic {
		settings.Ordering = lu.Ordering(o.Ordering)
	}
	return settings
}

// ForBasis returns the settings for pivoting.
func (c Choice) ForBasis() basis.Settings {
	if c.Name() == mcp.BackendLU {
		return basis.Settings{LU: c.sparse()}
	}
	return basis.Settings{LinearSolver: c.New()}
}
