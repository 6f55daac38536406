package path

import (
	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/solvers/internal/search"
)

// crash takes projected Newton steps (Dirkse and Ferris, 1997) while they
// change the active set. One factorization can move any number of variables,
// where pivoting moves one at a time.
func (d *driver) crash() error {
	o := &d.opt.Crash
	limit := o.Limit
	if o.Method == options.None || d.N < o.MinDimension {
		limit = 0
	}
	if limit == 0 && (!o.Perturb || d.proximal > 0) {
		return nil
	}
	d.searcher.Merit = search.Named(o.Merit)
	d.searcher.Measure(&d.current)
	d.reduced.Partition(d.Run, &d.current)
	for taken := 0; ; {
		// Even with no steps to take, a singular matrix here calls for a proximal term.
		if usable, err := d.factorReduced(); err != nil || !usable || limit == 0 {
			return err
		}
		if err := d.reduced.Target(d.Run, d.target, &d.current); err != nil {
			return err
		}
		if o.Search == options.Line {
			d.Project(d.target)
		}
		length := d.searcher.Backtrack(&d.current, d.target, d.current.Merit, 1, shortestStep)
		if length == 0 {
			return nil
		}
		taken++
		d.Stats.CrashIterations++
		d.advance(drive.Step{Phase: drive.Crash, Number: d.Stats.CrashIterations, Length: length})
		d.shrinkProximal(crashShrink)
		if taken == limit || d.Solves(&d.current) || d.reduced.Partition(d.Run, &d.current) < o.ChangeLimit {
			return nil
		}
	}
}

// factorReduced raises the proximal term, if it may, until the matrix is nonsingular.
func (d *driver) factorReduced() (usable bool, err error) {
	for range 4 {
		singular, err := d.reduced.Factor(d.Run, d.proximal)
		if err != nil || !singular || !d.opt.Crash.Perturb {
			return !singular, err
		}
		d.raiseProximal()
	}
	return false, nil
}
