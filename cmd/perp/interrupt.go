package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// watchInterrupts cancels the context at the first Ctrl-C, so that the best
// point is reported, and quits at the one that interrupt_limit names.
func (c *command) watchInterrupts(parent context.Context) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		left := c.options.InterruptLimit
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
