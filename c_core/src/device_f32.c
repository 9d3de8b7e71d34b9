#include "arithmetic/arith_f32.h"

#include "devices/device_run.h"
