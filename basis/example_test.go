package basis_test

import (
	"cmp"
	"context"
	"fmt"
	"log"

	"github.com/perp/perp/basis"
	"github.com/perp/perp/linalg"
)

// The identity has its second column replaced by (2, 4).
func ExampleBasis() {
	ctx, b := context.Background(), basis.New(nil)
	identity := &linalg.CSC{Rows: 2, Cols: 2, ColPtr: []int32{0, 1, 2}, RowIdx: []int32{0, 1}, Values: []float64{1, 1}}
	column := &linalg.SparseVector{Values: []float64{2, 4}, Index: []int32{0, 1}}
	if err := cmp.Or(b.Factor(ctx, identity), b.Enter(ctx, column)); err != nil {
		log.Fatal(err)
	}
	if _, err := b.Replace(ctx, 1); err != nil {
		log.Fatal(err)
	}
	x := &linalg.SparseVector{Values: []float64{0, 8}, Index: []int32{1}}
	if err := b.Solve(ctx, x, false); err != nil {
		log.Fatal(err)
	}
	fmt.Println(x.Values)
	// Output: [-4 2]
}
