/* What the library's own files share. */
#ifndef PERP_PRIVATE_H
#define PERP_PRIVATE_H

#include <stdint.h>
#include <stdlib.h>

#include "perp.h"

#define HIDDEN __attribute__((visibility("hidden")))

struct perp_solver {
  uintptr_t handle; /* of its Go half */
  char *message;
};

/* These let Go's exported functions match perp.h, so that the compiler compares them. */
typedef const char const_char;
typedef const perp_solver const_solver;
typedef const perp_problem const_problem;
typedef void (*log_function)(void *data, const char *line);

/* Go cannot call through a pointer. */
static inline int call_function(perp_function f, void *data, const double *x, double *out) { return f(data, x, out); }
static inline void call_log(log_function f, void *data, const char *line) { f(data, line); }

/* Applies one line of an options file. Returns 0 on success. */
int perp_apply(perp_solver *solver, const char *line);

/* Returns the decoded contents of a file, to be freed, or NULL. */
char *perp_file_text(const char *path);

/* Returns a solver with the options that Path_Solve is to use. */
HIDDEN perp_solver *solver_with_current_options(void);

#endif
