// Package mumps is a linalg.LinearSolver on MUMPS, which spreads a factorization over the
// processes of an MPI job. It needs cgo, MUMPS and MPI, and the build tag mumps; see docs/mpi.md.
//
// It uses only perp's public packages, and so shows how to plug in any other factorization.
package mumps
