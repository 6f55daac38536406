/* Times AMPL's solver library as it reads a .nl file, for bench/peers.
 *
 *   read FILE   prints: seconds memory
 */
#include "common.h"

#include "asl.h"

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  ASL *asl = NULL;
  double seconds;
  FASTEST(seconds, if (asl) ASL_free(&asl), {
    asl = ASL_alloc(ASL_read_fg);
    FILE *nl = jac0dim(argv[1], (fint)strlen(argv[1]));
    want_xpi0 = 1;
    cvar = M1alloc((n_con + 1) * sizeof *cvar);
    if (fg_read(nl, ASL_return_read_err | ASL_no_linear_cc_rhs_adjust)) return 1;
  });
  printf("%g", seconds);
  return end_line();
}
