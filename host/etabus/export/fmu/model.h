/* One bus's estimator on a simulator's clock. It runs the very loop that `etabus estimate` does, a row at a time. */
#ifndef FMU_MODEL_H
#define FMU_MODEL_H

#include <stddef.h>

#include "etabus/detail/chain/chain.h"
#include "variables.h"

/* It points into itself, so a copy is of use only once it is put back in the same place. */
typedef struct {
    MODEL_NUMERIC(chain_state) chain;
    double reals[MODEL_REALS]; /* by value reference: the outputs, and then the inputs */
    int integers[MODEL_INTEGERS];
    double start_s;
    int64_t steps; /* so far */
} model;

/* Returns null, or why the core refuses the configuration. */
const char *model_start(model *self);

/* Take the inputs if a step falls due at this communication point. Returns how many steps had been due before it. */
int64_t model_advance(model *self, double now_s, double step_s);

#endif
