#include "arithmetic/arith_f32.h"

#include "estimator/design.h"
