package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/perp/perp/internal/solfile"
	"github.com/perp/perp/internal/textio"
	"github.com/perp/perp/linalg"
	"github.com/perp/perp/mcp"
	"github.com/perp/perp/model/mtx"
	"github.com/perp/perp/model/nl"
)

// model is a problem from a file, which can restate a result in the file's terms.
type model interface {
	Problem() *mcp.Problem
	Values(result *mcp.Result) (variables, constraints []float64, err error)
	WriteSol(w io.Writer, result *mcp.Result) error
}

func readModel(files []string) (model, error) {
	if len(files) == 0 {
		return nil, errors.New("solve needs a model: a .nl file, or M.mtx and q.mtx")
	}
	switch _, extension := textio.SplitExtension(files[0]); {
	case extension == ".nl" && len(files) == 1:
		return nl.ReadFile(files[0])
	case extension == ".mtx" && len(files) == 2:
		return readLCP(files[0], files[1])
	case extension == ".nl":
		return nil, fmt.Errorf("unexpected %q after the model %s", files[1], files[0])
	case extension == ".mtx":
		return nil, fmt.Errorf("a linear problem is two files, M.mtx and q.mtx, not %d", len(files))
	default:
		return nil, fmt.Errorf("%s: unknown kind of model; the name must end in .nl or .mtx, with or without .gz", files[0])
	}
}

type lcp struct{ problem *mcp.Problem }

func readLCP(matrixPath, vectorPath string) (model, error) {
	m, columns, err := readSystem(matrixPath, vectorPath)
	if err != nil {
		return nil, err
	}
	if len(columns) != 1 {
		return nil, fmt.Errorf("%s: q has %d columns; it must be a vector", vectorPath, len(columns))
	}
	p, err := mcp.NewLCP(m, columns[0])
	if err != nil {
		return nil, err
	}
	for i := range p.Size { // Matrix Market counts from 1
		p.VarNames, p.RowNames = append(p.VarNames, fmt.Sprintf("x[%d]", i+1)), append(p.RowNames, fmt.Sprintf("F[%d]", i+1))
	}
	return lcp{p}, nil
}

func (l lcp) Problem() *mcp.Problem { return l.problem }

func (l lcp) Values(result *mcp.Result) (variables, constraints []float64, err error) {
	return result.X, result.F, nil
}

func (l lcp) WriteSol(w io.Writer, result *mcp.Result) error {
	return solfile.Write(w, &solfile.Header{Options: []int{1, 1, 0}, Rows: l.problem.Size}, result.X, result)
}

// maxVectorEntries bounds the dense form of a file of vectors.
const maxVectorEntries = 1 << 28

// readSystem reads a square matrix and, unless vectorPath is empty, the
// vectors that go with it. A single row counts as a vector.
func readSystem(matrixPath, vectorPath string) (a *linalg.CSC, vectors [][]float64, err error) {
	if a, err = mtx.ReadFile(matrixPath); err != nil {
		return nil, nil, err
	}
	if a.Rows != a.Cols {
		return nil, nil, fmt.Errorf("%s: the matrix is %d x %d, not square", matrixPath, a.Rows, a.Cols)
	}
	if vectorPath == "" {
		return a, nil, nil
	}
	b, err := mtx.ReadFile(vectorPath)
	switch {
	case err != nil:
		return nil, nil, err
	case b.Rows == 1 && b.Cols == a.Rows:
		vector := make([]float64, a.Rows)
		b.MulVecTo(vector, true, []float64{1})
		return a, [][]float64{vector}, nil
	case b.Rows != a.Rows:
		return nil, nil, fmt.Errorf("%s: it has %d rows, but the matrix in %s has %d", vectorPath, b.Rows, matrixPath, a.Rows)
	case b.Rows*b.Cols > maxVectorEntries:
		return nil, nil, fmt.Errorf("%s: %d vectors of length %d pass the limit of %d entries", vectorPath, b.Cols, b.Rows, maxVectorEntries)
	}
	for range b.Cols {
		vectors = append(vectors, make([]float64, b.Rows))
	}
	b.DoNonZero(func(i, j int, v float64) { vectors[j][i] = v })
	return a, vectors, nil
}
