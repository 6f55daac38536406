package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/perp/perp/internal/options"
)

// watchInterrupts cancels the context at the first Ctrl-C, so that the best
// point is reported, and quits at the one that interrupt_limit names.
func (c *command) watchInterrupts(parent context.Context) (ctx context.Context, stop func()) {
	values := options.Resolve(c.settings.Options())
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		left := values.InterruptLimit
		for range signals {
			if left--; left == 0 {
				c.complain("interrupted")
				os.Exit(exitNotSolved)
			}
			cancel()
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel()
	}
}
