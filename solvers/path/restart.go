package path

import (
	"github.com/perp/perp/internal/merit"
	"github.com/perp/perp/internal/options"
)

// restart sets the options for the next attempt, and logs those that differ from the user's.
func (d *driver) restart() {
	d.Stats.Restarts++
	d.opt = d.Options
	o := &d.opt
	switch d.Stats.Restarts {
	case 1:
		o.Crash.Method, o.NMS.ReferenceFactor = options.None, 2
		o.Proximal = merit.Component(merit.Fischer).Norm(&d.Box, d.Start.X, d.Start.F)
	case 2:
		o.Crash.Method, o.Crash.Perturb, o.Proximal = options.None, false, 0
		o.NMS.MStepFrequency, o.NMS.Memory, o.NMS.ReferenceFactor = 1, 2, 10
	default:
		o.Crash.Method, o.Crash.ChangeLimit, o.Proximal, o.NMS.ReferenceFactor = options.PNewton, 10, 0, 2
		o.Crash.Search, o.NMS.Search, o.Gradient.Search = options.Arc, options.Arc, options.Arc
	}
	if !d.Logging(o.Output.Restarts) {
		return
	}
	line := ""
	for _, option := range options.Table {
		if value := option.Get(o); value != option.Get(&d.Options) {
			line += " " + option.Name + " " + value + ";"
		}
	}
	d.Logf(true, "restart %d:%s", d.Stats.Restarts, line)
}
