#include "arithmetic/arith_f32.h"

#include "frontend/sampler_run.h"
