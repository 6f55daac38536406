package path

// The constants that no option sets.
const (
	// shortestStep is where a backtracking search gives up.
	shortestStep = 1.0 / 1024

	// A step that moves no variable by more than the radius may skip the merit
	// test. The radius starts at firstRadius·(1 + max|x|), and shrinks at each such step.
	firstRadius  = 10
	radiusShrink = 0.9

	// An attempt stalls when patience iterations fail to bring its best merit
	// down to the share littleProgress.
	patience       = 50
	littleProgress = 0.9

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
