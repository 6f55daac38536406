package path

// The constants that no option sets.
const (
	// shortestStep is where a backtracking search gives up.
	shortestStep = 1.0 / 1024

	// mostlyLeft is the share of its residual past which a failed subproblem has made little progress.
	mostlyLeft = 0.9

	// The proximal term enters at proximalShare of the merit, but at most
	// proximalCap, and grows by proximalGrowth while trouble lasts. It shrinks at
	// each good step, to no more than proximalCeiling of the merit.
	proximalShare   = 0.01
	proximalCap     = 1
	proximalGrowth  = 10
	proximalCeiling = 0.1
	crashShrink     = 0.9
	majorShrink     = 0.4
)
