/* What the C tests share: a check, seeded random numbers, and doubles to and from either number format. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include LAYER

#include "arithmetic/arith.h"

#define FIXED_POINT (K(1, UNIT) > 1)

#define CHECK(condition)                                                                                               \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                                    \
            exit(1);                                                                                                   \
        }                                                                                                              \
    } while (0)

static inline uint32_t random_bits(void)
{
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(state >> 32);
}

static inline double uniform(double low, double high)
{
    return low + (high - low) * random_bits() / UINT32_MAX;
}

static inline double spread(double low, double high)
{
    return exp(uniform(log(low), log(high)));
}

static inline num encode(double value, int format)
{
    return (num)(FIXED_POINT ? fmax(INT32_MIN, fmin(INT32_MAX, round(ldexp(value, format)))) : value);
}

static inline double decode(num value, int format)
{
    return ldexp((double)value, FIXED_POINT ? -format : 0);
}

static inline cplx polar(double modulus, double angle, int format)
{
    return (cplx){encode(modulus * cos(angle), format), encode(modulus * sin(angle), format)};
}

#endif
