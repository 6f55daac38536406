/* A market through perp's own interface: demand is 12 / price, and the cost of a unit is 1 + output.
 *
 *   cc -I cmd/libperp examples/c/market.c -L . -lperp -o market
 */
#include <stdio.h>

#include "perp.h"

enum { PRICE, OUTPUT, SIZE };

static int function(void *data, const double *x, double *f) {
  double budget = *(double *)data;
  if (x[PRICE] <= 0) return 1;
  f[PRICE] = x[OUTPUT] - budget / x[PRICE];
  f[OUTPUT] = 1 + x[OUTPUT] - x[PRICE];
  return 0;
}

static int jacobian(void *data, const double *x, double *values) {
  values[0] = *(double *)data / (x[PRICE] * x[PRICE]), values[2] = 1;
  values[1] = -1, values[3] = 1;
  return 0;
}

int main(void) {
  double budget = 12, lower[SIZE] = {0, 0}, x[SIZE] = {1, 0};
  perp_problem problem = {.size = SIZE, .lower = lower, .data = &budget, .function = function, .jacobian = jacobian};
  perp_solver *solver = perp_create();
  perp_set(solver, "convergence_tolerance", "1e-9");
  perp_status status = perp_solve(solver, &problem, x, NULL);
  if (status == PERP_SOLVED) printf("price %.6f, output %.6f\n", x[PRICE], x[OUTPUT]);
  else fprintf(stderr, "not solved: %s\n", perp_message(solver));
  perp_destroy(solver);
  return status != PERP_SOLVED;
}
