#include "arithmetic/arith_q31.h"

#include "frontend/adc_run.h"
