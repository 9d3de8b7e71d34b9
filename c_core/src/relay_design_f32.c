#include "arithmetic/arith_f32.h"

#include "relay/relay_design.h"
