package auto_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/model/nl"
	"github.com/perp/perp/solvers/auto"
)

// Billups's problem starts at a local minimum of the error, where PATH stalls.
func ExampleSolve() {
	model, err := nl.ReadFile("../../testdata/billups.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := auto.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f\n", result.Status, result.X)
	// Output: solved: [2.0050]
}
