package path

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/internal/options"
	"github.com/perp/perp/pivot"
	"github.com/perp/perp/solvers/internal/newton"
	"github.com/perp/perp/solvers/internal/search"
)

// majors is the state of the nonmonotone search in one attempt.
type majors struct {
	reference search.Reference
	// checkpoint is the last point that passed the merit test, and
	// checkpointTarget the Newton point from it.
	checkpoint       drive.Point
	checkpointTarget []float64
	unchecked        int     // steps taken since
	radius           float64 // steps shorter than this may skip the merit test

	best                drive.Point // of this attempt, by merit
	milestone           float64     // the merit at the last real progress
	sinceMilestone      int
	iterations          int
	watchdogs, descents int
	failures            int     // regular starts that have failed in a row
	remaining           float64 // the share of its residual that the last subproblem left
}

func (d *driver) iterateMajors() error {
	d.beginMajors()
	for !d.Solves(&d.current) {
		if err := d.CountMajor(); err != nil {
			return err
		}
		d.iterations++
		status, err := d.solveLinearized()
		if err != nil {
			return err
		}
		code, length := d.stepToTarget()
		if length == 0 {
			if code, length = "G", d.descend(); length == 0 {
				return errStalled
			}
		}
		d.advance(drive.Step{Phase: drive.Major, Number: d.Stats.MajorIterations, Length: length, Code: newton.Code(status) + code})
		if code == "G" || (status != pivot.Solved && d.remaining > littleProgress) {
			d.raiseProximal()
		} else {
			d.shrinkProximal(majorShrink)
		}
		if d.stalled() && !d.Solves(&d.current) {
			return errStalled
		}
	}
	return nil
}

func (d *driver) beginMajors() {
	if d.checkpointTarget == nil {
		d.checkpoint, d.best, d.checkpointTarget = d.NewPoint(), d.NewPoint(), make([]float64, d.N)
	}
	d.searcher.Merit = search.Named(d.opt.Merit)
	d.searcher.Measure(&d.current)
	d.best.Set(&d.current)
	d.reference.Reset(d.opt.NMS.Memory, d.opt.NMS.ReferenceFactor*d.current.Merit)
	d.radius = firstRadius * (1 + floats.Norm(d.current.X, math.Inf(1)))
	d.milestone = d.current.Merit
	d.unchecked, d.sinceMilestone, d.iterations, d.watchdogs, d.descents, d.failures = 0, 0, 0, 0, 0, 0
}

// stepToTarget finds the next point, as the searcher's trial. It returns the
// kind of step and its length, which is 0 if the search failed.
func (d *driver) stepToTarget() (code string, length float64) {
	s, nms := &d.searcher, &d.opt.NMS
	if !nms.On {
		return "M", s.Backtrack(&d.current, d.target, math.Inf(1), 1, shortestStep)
	}
	if d.unchecked == 0 {
		d.checkpoint.Set(&d.current)
		copy(d.checkpointTarget, d.target)
	}
	if s.Try(&d.current, d.target, 1) {
		distance := floats.Distance(s.Trial.X, d.current.X, math.Inf(1))
		lower := s.Decreases(d.reference.Value(), 1)
		near := distance < d.radius && d.unchecked+1 < nms.MStepFrequency && d.watchdogs < nms.Watchdogs
		if distance == 0 && d.unchecked == 0 {
			return "", 0
		}
		if s.Accept(distance > 0 && (lower || near)) {
			if near {
				d.radius *= radiusShrink
			}
			if !lower {
				d.unchecked++
				return "D", 1
			}
			d.passed()
			if near {
				return "O", 1
			}
			return "M", 1
		}
	}
	code = "B"
	if d.unchecked > 0 {
		code = "W"
		d.watchdogs++
	}
	if length = s.Backtrack(&d.checkpoint, d.checkpointTarget, d.reference.Value(), 0.5, shortestStep); length > 0 {
		d.passed()
	}
	return code, length
}

// passed records that the trial point has passed the merit test.
func (d *driver) passed() {
	d.reference.Record(d.searcher.Trial.Merit)
	d.unchecked = 0
}

// descend takes a gradient step from the best point, and forgets the reference
// values so that the search cannot climb back to where it failed.
func (d *driver) descend() (length float64) {
	if d.descents >= d.opt.Gradient.Limit || !d.Linearize(d.best.X) {
		return 0
	}
	if length = d.searcher.GradientStep(&d.best, d.opt.Gradient.Search == options.Arc); length > 0 {
		d.descents++
		d.Stats.GradientSteps++
		d.reference.Reset(d.opt.NMS.Memory, d.searcher.Trial.Merit)
		d.unchecked = 0
	}
	return length
}

// stalled tracks the best point, and reports whether it has long failed to improve.
func (d *driver) stalled() bool {
	if d.current.Merit < d.best.Merit {
		d.best.Set(&d.current)
	}
	if d.sinceMilestone++; d.best.Merit < littleProgress*d.milestone {
		d.milestone, d.sinceMilestone = d.best.Merit, 0
	}
	return d.sinceMilestone >= patience
}
