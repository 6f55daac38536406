package nl_test

import (
	"context"
	"fmt"
	"log"

	"github.com/perp/perp"
	"github.com/perp/perp/model/nl"
)

func Example() {
	model, err := nl.ReadFile("../../testdata/mathiesen.nl", nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := perp.Solve(context.Background(), model.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	names, _ := model.Names()
	values, _, err := model.Values(result)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s = %.3f\n", result.Status, names[1], values[1])
	// Output: solved: x[2] = 0.000
}
