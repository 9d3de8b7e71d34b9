#include "arithmetic/arith_f32.h"

#include "estimator/delay_run.h"
