#include "arithmetic/arith_f32.h"

#include "devices/machine_run.h"
