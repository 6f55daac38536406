package marquardt_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/model/nl"
	"github.com/perp/perp/solvers/marquardt"
)

// A spatial price equilibrium whose demand is a power law.
func ExampleSolve() {
	model, err := nl.ReadFile("../../testdata/transport-isoelastic.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := marquardt.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s = %.3f\n", result.Status, problem.VarNames[0], result.X[0])
	// Output: solved: price[new-york] = 1.056
}
