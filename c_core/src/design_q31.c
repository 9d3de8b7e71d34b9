#include "arithmetic/arith_q31.h"

#include "estimator/design.h"
