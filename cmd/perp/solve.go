package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/perp/perp"
	"github.com/perp/perp/mcp"
)

func (c *command) solve(ctx context.Context) (status int, err error) {
	var m model
	c.phase(ctx, "read", func(context.Context) { m, err = readModel(c.files) })
	if err != nil {
		return 0, err
	}
	problem, settings := m.Problem(), c.settings
	if settings.Log = c.stdout; c.json {
		settings.Log = c.stderr
	}
	var result *mcp.Result
	took := c.fastest(ctx, "solve", func(ctx context.Context) bool {
		var latest *mcp.Result
		latest, err = perp.Solve(ctx, problem, &settings)
		if result == nil { // later runs only repeat it, without the log
			result, settings.Log = latest, nil
		}
		return err == nil && latest.Status == result.Status && ctx.Err() == nil
	})
	if err != nil {
		return 0, err
	}

	if c.json {
		err = c.printSolveJSON(m, result, took)
	} else {
		err = c.printSolution(problem, result, took)
	}
	if c.solPath != "" {
		err = errors.Join(err, writeWhole(c.solPath, func(w io.Writer) error { return m.WriteSol(w, result) }))
	}
	for _, warning := range result.Warnings {
		c.complain("warning: %s", warning)
	}
	switch result.Status {
	case mcp.Solved:
		return exitSolved, err
	case mcp.BoundError, mcp.DomainError:
		return 0, errors.Join(fmt.Errorf("%s: %s", c.files[0], result.Reason), err)
	default:
		return exitNotSolved, err
	}
}

// maxListed is the number of variables past which the listing is cut short.
const maxListed = 200

func (c *command) printSolution(p *mcp.Problem, result *mcp.Result, took time.Duration) error {
	if result.Status == mcp.BoundError || result.Status == mcp.DomainError {
		return nil
	}
	listed := min(p.Size, maxListed)
	width := len("variable")
	for _, name := range p.VarNames[:listed] {
		width = max(width, utf8.RuneCountInString(name))
	}
	text := fmt.Appendf(nil, "\n%-*s %15s %15s  row\n", width, "variable", "value", "F")
	for j := range listed {
		text = fmt.Appendf(text, "%-*s %15.8g %15.6g  %s\n", width, p.VarNames[j], result.X[j]+0, result.F[j]+0, p.RowNames[j])
	}
	if listed < p.Size {
		text = fmt.Appendf(text, "... and %d more; --json and --sol give them all\n", p.Size-listed)
	}
	outcome := "solved"
	if result.Status != mcp.Solved {
		outcome = fmt.Sprintf("not solved (%s)", result.Status)
	}
	_, err := c.stdout.Write(fmt.Appendf(text, "\n%s: residual %.2e in %v\n", outcome, result.Residual, took.Round(time.Microsecond)))
	return err
}

func (c *command) printSolveJSON(m model, result *mcp.Result, took time.Duration) error {
	x, f, err := m.Values(result)
	if err != nil {
		return err
	}
	stats := &result.Stats
	return c.printJSON(struct {
		Status              mcp.Status  `json:"status"`
		Reason              string      `json:"reason,omitempty"`
		Warnings            []string    `json:"warnings,omitempty"`
		Method              mcp.Method  `json:"method"`
		Linear              mcp.Backend `json:"linear"`
		Residual            number      `json:"residual"`
		SolveSeconds        float64     `json:"solve_seconds"`
		MajorIterations     int         `json:"major_iterations"`
		CrashIterations     int         `json:"crash_iterations"`
		Pivots              int         `json:"pivots"`
		LinearIterations    int         `json:"linear_iterations"`
		Restarts            int         `json:"restarts"`
		FunctionEvaluations int         `json:"function_evaluations"`
		JacobianEvaluations int         `json:"jacobian_evaluations"`
		Size                int         `json:"size"`
		PresolvedSize       int         `json:"presolved_size"`
		X                   numbers     `json:"x"`
		F                   numbers     `json:"f"`
	}{
		result.Status, result.Reason, result.Warnings, result.Method, result.Linear, number(result.Residual), took.Seconds(),
		stats.MajorIterations, stats.CrashIterations, stats.Pivots, stats.LinearIterations, stats.Restarts, stats.FunctionEvaluations, stats.JacobianEvaluations,
		len(result.X), stats.PresolvedSize, x, f,
	})
}
