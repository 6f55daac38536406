package qpcomp_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/model/nl"
	"github.com/perp/perp/solvers/qpcomp"
)

// Billups's problem starts at a local minimum of the error, which the proximal terms escape.
func ExampleSolve() {
	model, err := nl.ReadFile("../../testdata/billups.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := qpcomp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s = %.3f\n", result.Status, problem.VarNames[0], result.X[0])
	// Output: solved: x = 2.005
}
