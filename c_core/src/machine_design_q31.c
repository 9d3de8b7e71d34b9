#include "arithmetic/arith_q31.h"

#include "devices/machine_design.h"
