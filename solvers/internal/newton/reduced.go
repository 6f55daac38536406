package newton

import (
	"errors"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/linalg"
)

// A large system in which most variables are free keeps the held ones too, as rows
// of the identity. Its pattern then stays the same from step to step, and reusing
// the solver's analysis saves more than the extra rows cost.
const (
	maskedSize  = 2000
	maskedShare = 0.6
)

// Reduced is Newton's step on the variables that F does not hold at a bound.
type Reduced struct {
	solver    linalg.LinearSolver
	matrix    linalg.CSC
	vars      []int32
	number    []int32
	masked    bool
	all       []int32
	step      []float64
	dependent []int
}

// Partition chooses the variables from p, and returns how many changed sides.
func (s *Reduced) Partition(r *drive.Run, p *drive.Point) (changes int) {
	if len(s.number) != r.N {
		s.number = buf.Filled(s.number, r.N, -1)
	}
	s.vars = buf.Reserve(s.vars, r.N)
	for i, x := range p.X {
		held := r.Held(i, x, p.F[i])
		if held != (s.number[i] < 0) {
			changes++
		}
		if s.number[i] = -1; !held {
			s.number[i], s.vars = int32(len(s.vars)), append(s.vars, int32(i))
		}
	}
	return changes
}

// Factor prepares for the chosen part of J + shift·I, and reports whether it is singular.
func (s *Reduced) Factor(r *drive.Run, shift float64) (singular bool, err error) {
	if s.solver == nil {
		s.solver = r.Backend.New()
	}
	if s.masked = r.N >= maskedSize && float64(len(s.vars)) >= maskedShare*float64(r.N); s.masked {
		s.all = buf.Identity(s.all, r.N)
		principal(&s.matrix, &r.J, s.all, s.all, shift, true)
		s.mask()
	} else {
		principal(&s.matrix, &r.J, s.vars, s.number, shift, shift != 0)
	}
	r.Stats.Factorizations++
	s.dependent = s.dependent[:0]
	err = s.solver.Prepare(r.Ctx, &s.matrix)
	if e, ok := errors.AsType[*linalg.SingularError](err); ok {
		for _, k := range e.DependentCols {
			if k >= 0 && k < s.matrix.Cols {
				s.dependent = append(s.dependent, int(s.unknowns()[k]))
			}
		}
		singular, err = true, nil
	}
	r.NoteDependent(s.dependent)
	return singular, err
}

// unknowns lists the variable of each column of the matrix.
func (s *Reduced) unknowns() []int32 {
	if s.masked {
		return s.all
	}
	return s.vars
}

// mask turns the rows and columns of the held variables into those of the identity.
func (s *Reduced) mask() {
	for j, number := range s.number {
		rows, values := s.matrix.Column(j)
		for p, i := range rows {
			if number < 0 || s.number[i] < 0 {
				if values[p] = 0; int(i) == j {
					values[p] = 1
				}
			}
		}
	}
}

// Target sets target to the Newton point from p, which may lie outside the bounds.
func (s *Reduced) Target(r *drive.Run, target []float64, p *drive.Point) error {
	s.step = buf.Zeroed(s.step, s.matrix.Cols)
	for k, i := range s.unknowns() {
		if s.number[i] >= 0 {
			s.step[k] = -p.F[i]
		}
	}
	if _, err := s.solver.Solve(r.Ctx, s.step, false, s.step); err != nil {
		return err
	}
	copy(target, p.X)
	for k, i := range s.unknowns() {
		if s.number[i] >= 0 {
			target[i] += s.step[k]
		}
	}
	return nil
}
