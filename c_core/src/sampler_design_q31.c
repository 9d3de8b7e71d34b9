#include "arithmetic/arith_q31.h"

#include "frontend/sampler_design.h"
