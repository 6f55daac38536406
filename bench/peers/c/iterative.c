/* Times iterations of PETSc's Krylov methods, unpreconditioned, for bench/peers.
 *
 *   iterative METHOD MATRIX ITERATIONS   prints: seconds-an-iteration memory
 */
#include <petscksp.h>

#include "common.h"

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  Matrix a = load(argv[2]);
  Mat transposed, A;
  Vec b, x;
  KSP ksp;
  PC pc;
  PetscInt iterations;
  double seconds;
  PetscCall(PetscInitializeNoArguments());
  PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, a.n, a.n, a.ptr, a.idx, a.val, &transposed));
  PetscCall(MatTranspose(transposed, MAT_INITIAL_MATRIX, &A));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, a.n, row_sums(a), &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, argv[1]));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetTolerances(ksp, 0, 0, 1e300, atoi(argv[3])));
  PetscCall(KSPSolve(ksp, b, x)); /* allocates the workspace */
  FASTEST(seconds, , PetscCall(KSPSolve(ksp, b, x)));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  printf("%g", seconds / iterations);
  return end_line() || PetscFinalize();
}
