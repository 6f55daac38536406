package newton

import (
	"errors"

	"github.com/perp/perp/internal/buf"
	"github.com/perp/perp/internal/drive"
	"github.com/perp/perp/linalg"
)

// Reduced is Newton's step on the variables that F does not hold at a bound.
type Reduced struct {
	solver    linalg.LinearSolver
	matrix    linalg.CSC
	vars      []int32
	number    []int32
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
		s.solver = r.NewSolver()
	}
	principal(&s.matrix, &r.J, s.vars, s.number, shift)
	r.Stats.Factorizations++
	s.dependent = s.dependent[:0]
	err = s.solver.Prepare(r.Ctx, &s.matrix)
	if e, ok := errors.AsType[*linalg.SingularError](err); ok {
		for _, k := range e.DependentCols {
			if k >= 0 && k < len(s.vars) {
				s.dependent = append(s.dependent, int(s.vars[k]))
			}
		}
		singular, err = true, nil
	}
	r.NoteDependent(s.dependent)
	return singular, err
}

// Target sets target to the Newton point from p, which may lie outside the bounds.
func (s *Reduced) Target(r *drive.Run, target []float64, p *drive.Point) error {
	s.step = buf.Resize(s.step, len(s.vars))
	for k, i := range s.vars {
		s.step[k] = -p.F[i]
	}
	if _, err := s.solver.Solve(r.Ctx, s.step, false, s.step); err != nil {
		return err
	}
	copy(target, p.X)
	for k, i := range s.vars {
		target[i] += s.step[k]
	}
	return nil
}
