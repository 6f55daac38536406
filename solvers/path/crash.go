package path

import (
	"gonum.org/v1/gonum/floats"

	"github.com/perp/perp/internal/backend"
	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/solvers/internal/newton"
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
	d.search.Use(o.Merit, d.opt.ChenLambda)
	d.search.Measure(d.current)
	// On a mesh the steps find the active set even while the merit rises, and each pivot would cost as much.
	mesh := d.N >= backend.LargeOrder && backend.IsMesh(&d.J)
	reference := d.opt.NMS.ReferenceFactor * d.current.Merit
	d.partition(mesh)
	for taken := 0; ; {
		// Even with no steps to take, a singular matrix here calls for a proximal term.
		if found, err := d.newtonPoint(); err != nil || !found || limit == 0 {
			return err
		}
		if o.Search == options.Line {
			d.Project(d.target)
		}
		if !mesh {
			reference = d.current.Merit
		}
		length := d.search.Backtrack(d.current, d.target, reference, 1, shortestStep)
		if length == 0 {
			return nil
		}
		taken++
		d.Stats.CrashIterations++
		d.search.Advance(drive.Step{Phase: drive.Crash, Number: d.Stats.CrashIterations, Length: length, Proximal: d.proximal})
		d.shrinkProximal(crashShrink)
		if taken == limit || d.Solves(d.current) {
			return nil
		}
		// A step that was inexact leaves more to do on the same active set.
		if d.partition(mesh) < o.ChangeLimit && !mesh && !d.reduced.Inexact() {
			return nil
		}
	}
}

// partition chooses the variables that the next step holds, and returns how many changed sides.
func (d *driver) partition(spread bool) int {
	d.releaser.hold(d.Run, d.current, spread)
	return d.reduced.Partition(d.N, func(i int) bool { return d.releaser.held[i] })
}

// newtonPoint sets the target. It raises the proximal term, if it may, until the system has a solution.
func (d *driver) newtonPoint() (found bool, err error) {
	for range 4 {
		singular, err := d.reduced.Factor(d.Run, newton.Diagonal{Shift: d.proximal})
		if err == nil && !singular {
			for i, f := range d.current.F {
				if d.target[i] = -f; d.releaser.held[i] {
					d.target[i] = 0
				}
			}
			found, err = d.reduced.Solve(d.Run, d.target, d.current)
			floats.Add(d.target, d.current.X)
		}
		if err != nil || found || !d.opt.Crash.Perturb {
			return found, err
		}
		d.raiseProximal()
	}
	return false, nil
}
