// Package solfile writes AMPL's .sol format, in text.
package solfile

import (
	"fmt"
	"io"
	"strings"

	"github.com/perp/perp/mcp"
)

// Header holds what a .sol repeats from its model.
type Header struct {
	// Options are the integers on the first line of the .nl file.
	Options []int
	// BoundTolerance follows them when the second is 3.
	BoundTolerance float64
	Rows           int
}

// HasTolerance reports whether BoundTolerance is in use.
func (h *Header) HasTolerance() bool { return len(h.Options) >= 2 && h.Options[1] == 3 }

// codes are those of PATH's AMPL driver.
var codes = map[mcp.Status]int{
	mcp.Solved: 0, mcp.BoundError: 200, mcp.Infeasible: 201,
	mcp.MajorIterationLimit: 400, mcp.MinorIterationLimit: 401, mcp.TimeLimit: 402, mcp.UserInterrupt: 403,
	mcp.Error: 501, mcp.DomainError: 503, mcp.NoProgress: 510,
}

// Write writes the point x with the outcome of result. The result code is always
// written, since some readers take its absence for success.
func Write(w io.Writer, h *Header, x []float64, result *mcp.Result) error {
	text := fmt.Appendf(nil, "perp: %s, residual %.3g\n", result.Status, result.Residual)
	if reason := strings.Join(strings.Fields(result.Reason), " "); reason != "" {
		text = fmt.Appendln(text, reason)
	}
	text = append(text, '\n')
	if count := len(h.Options); count > 0 {
		if h.HasTolerance() {
			count += 2
		}
		text = fmt.Appendf(text, "Options\n%d\n", count)
		for _, option := range h.Options {
			text = fmt.Appendln(text, option)
		}
		text = fmt.Appendf(text, "%d\n0\n%d\n%d\n", h.Rows, len(x), len(x))
		if h.HasTolerance() {
			text = fmt.Appendln(text, h.BoundTolerance)
		}
	} else {
		text = append(text, strings.Repeat("0\n", h.Rows)...) // with no counts, readers expect the duals
	}
	for _, v := range x {
		text = fmt.Appendln(text, v)
	}
	code, known := codes[result.Status]
	if !known {
		code = 500
	}
	_, err := w.Write(fmt.Appendf(text, "objno 0 %d\n", code))
	return err
}
