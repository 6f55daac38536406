package homotopy_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/perp/perp/solvers/homotopy"
)

// Between 0 and the root of x·|x| + 4·sin(3x) − 40, its size has local minima.
// The smoother replaces |x| by √(x² + μ²).
func ExampleSolveEquations() {
	equations := &homotopy.Equations{
		Size: 1,
		Func: func(g, x []float64, mu float64) error {
			g[0] = x[0]*math.Hypot(x[0], mu) + 4*math.Sin(3*x[0]) - 40
			return nil
		},
		Jacobian: func(values, byMu, x []float64, mu float64) error {
			abs := max(math.Hypot(x[0], mu), 1e-300)
			values[0], byMu[0] = abs+x[0]*x[0]/abs+12*math.Cos(3*x[0]), x[0]*mu/abs
			return nil
		},
	}
	result, err := homotopy.SolveEquations(context.Background(), equations, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3f\n", result.Status, result.X)
	// Output: solved [6.304]
}
