#include "arithmetic/arith_f32.h"

#include "devices/exponents_run.h"
