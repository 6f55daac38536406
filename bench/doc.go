// Package bench holds perp's benchmarks. docs/performance.md says how to run them.
package bench
