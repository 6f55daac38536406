package perp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/perp/perp"
	"github.com/perp/perp/mcp"
	"github.com/perp/perp/model/nl"
)

// A market in which the price clears excess supply, and a firm produces only if
// the price covers its cost.
func ExampleSolve() {
	problem := &mcp.Problem{
		Size:  2, // the price, and the quantity
		Lower: []float64{0, 0},
		Start: []float64{1, 1},
		Func: func(f, x []float64) error {
			f[0] = x[1] - 12/x[0]  // supply − demand
			f[1] = 1 + x[1] - x[0] // cost − price
			return nil
		},
		Jacobian: func(j, x []float64) error { // by columns
			j[0], j[1], j[2], j[3] = 12/(x[0]*x[0]), -1, 1, 1
			return nil
		},
	}
	result, err := perp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f\n", result.Status, result.X)
	// Output: solved [4.0000 3.0000]
}

func ExampleSolve_file() {
	model, err := nl.ReadFile("testdata/transport.nl")
	if err != nil {
		log.Fatal(err)
	}
	settings := &mcp.Settings{Method: mcp.MethodPATH}
	if err := settings.Set("crash_method", "none"); err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := perp.Solve(context.Background(), problem, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s = %.3f\n", problem.VarNames[0], result.X[0])
	// Output: price[new-york] = 0.225
}

func ExampleSolveLCP() {
	m := mat.NewDense(2, 2, []float64{2, 1, 1, 2})
	result, err := perp.SolveLCP(context.Background(), m, []float64{-4, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, result.X, result.F)
	// Output: solved [2 0] [0 3]
}
