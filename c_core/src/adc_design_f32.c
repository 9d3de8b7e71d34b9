#include "arithmetic/arith_f32.h"

#include "frontend/adc_design.h"
