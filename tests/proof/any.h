/* Values that Frama-C's Eva takes to be every one in their range at once. */
#ifndef ANY_H
#define ANY_H

#include <__fc_builtin.h>

#include "arithmetic/arith_q31.h"

#define ANY_BITS(object) Frama_C_make_unknown((char *)&(object), sizeof(object))

static inline int32_t any_in(int32_t low, int32_t high)
{
    return Frama_C_interval(low, high);
}

static inline int32_t any(void)
{
    return any_in(INT32_MIN, INT32_MAX);
}

static inline uint32_t any_to(uint32_t high)
{
    return Frama_C_unsigned_int_interval(0, high);
}

#endif
