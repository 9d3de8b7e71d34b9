#include "arithmetic/arith_q31.h"

#include "devices/device_run.h"
