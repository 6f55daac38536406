package semi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/model/nl"
	"github.com/perp/perp/solvers/semi"
)

// A spatial price equilibrium with nonlinear demand.
func ExampleSolve() {
	model, err := nl.ReadFile("../../testdata/transport-isoelastic.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := semi.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s = %.3f\n", result.Status, problem.VarNames[0], result.X[0])
	// Output: solved: price[new-york] = 1.056
}
