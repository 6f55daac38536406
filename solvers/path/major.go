package path

import (
	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/pivot"
	"github.com/perp/perp/solvers/internal/newton"
	"github.com/perp/perp/solvers/internal/search"
)

func (d *driver) iterateMajors() error {
	d.search.Begin()
	d.iterations, d.failures = 0, 0
	for !d.Solves(d.current) {
		if err := d.CountMajor(); err != nil {
			return err
		}
		d.iterations++
		status, err := d.solveLinearized()
		if err != nil {
			return err
		}
		code, length := d.search.Toward(d.target, shortestStep)
		if length == 0 {
			if code, length = "G", d.search.Descend(); length == 0 {
				return search.ErrStalled
			}
		}
		d.search.Advance(drive.Step{Phase: drive.Major, Number: d.Stats.MajorIterations, Length: length, Code: newton.Code(status) + code, Proximal: d.proximal})
		if code == "G" || (status != pivot.Solved && d.remaining > mostlyLeft) {
			d.raiseProximal()
		} else {
			d.shrinkProximal(majorShrink)
		}
		if d.search.Stalled() {
			return search.ErrStalled
		}
	}
	return nil
}
