#include "arithmetic/arith_q31.h"

#include "relay/relay_run.h"
