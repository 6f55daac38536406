package interior_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/model/nl"
	"github.com/perp/perp/solvers/interior"
)

// Dantzig's transport problem, which is monotone.
func ExampleSolve() {
	model, err := nl.ReadFile("../../testdata/transport.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := model.Problem()
	result, err := interior.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s = %.3f\n", result.Status, problem.VarNames[0], result.X[0])
	// Output: solved: price[new-york] = 0.225
}
