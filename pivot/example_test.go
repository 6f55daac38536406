package pivot_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/perp/perp/linalg"
	"github.com/perp/perp/pivot"
)

func ExampleSolver() {
	m, err := linalg.FromMatrix(mat.NewDense(2, 2, []float64{2, 1, 1, 2}))
	if err != nil {
		log.Fatal(err)
	}
	problem := &pivot.Problem{M: m, Q: []float64{-5, -6}, Lower: []float64{0, 0}, Upper: []float64{9, 2}}
	var solver pivot.Solver
	z := make([]float64, 2)
	result, err := solver.Solve(context.Background(), z, problem, &pivot.Settings{Start: pivot.Ray})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f\n", result.Status, z)
	// Output: solved [1.5 2.0]
}
