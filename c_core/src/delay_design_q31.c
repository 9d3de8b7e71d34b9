#include "arithmetic/arith_q31.h"

#include "estimator/delay_design.h"
