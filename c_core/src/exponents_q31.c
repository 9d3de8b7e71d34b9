#include "arithmetic/arith_q31.h"

#include "devices/exponents_run.h"
