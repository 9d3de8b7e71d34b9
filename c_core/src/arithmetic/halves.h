/* Products and a quotient from 16-bit halves, for a processor that has no divider and whose multiplier gives only 32
 * bits. They give the bits of the plain operators, in half the time of the library's routines or less. */
#ifndef ETABUS_HALVES_H
#define ETABUS_HALVES_H

#include <stdint.h>

#include "compiler.h"

#if defined(__thumb__) && !defined(__thumb2__)
#define BY_HALVES 1
#else
#define BY_HALVES 0
#endif

/* The high word of a b + 2^16 `carry`, for a carry of up to 2^15. */
static INLINE int32_t high_word(int32_t a, int32_t b, int32_t carry)
{
    const int32_t a_high = a >> 16;
    const int32_t b_high = b >> 16;
    const int32_t a_low = a & 0xFFFF;
    const int32_t b_low = b & 0xFFFF;
    const int32_t first = a_high * b_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16) + carry;
    const int32_t second = a_low * b_high + (first & 0xFFFF);
    return a_high * b_high + (first >> 16) + (second >> 16);
}

static APART int64_t product_by_halves(int32_t a, int32_t b)
{
    return (int64_t)((uint64_t)(uint32_t)high_word(a, b, 0) << 32 | (uint32_t)((uint32_t)a * (uint32_t)b));
}

/* a b / 2^32 to the nearest, times 4. */
static APART int32_t share_by_halves(int32_t a, int32_t b)
{
    return (int32_t)((uint32_t)high_word(a, b, 0x8000) << 2);
}

/* 2^31 / a, for `a` of 16 bits with the highest set. Newton's method ends at the quotient, or one short of it. */
static INLINE uint32_t quotient_by_halves(uint32_t a)
{
    uint32_t guess = 92681 - a; /* a line that touches the curve from below */
    UNROLLED
    for (int round = 0; round < 3; round++)
        guess += guess * ((UINT32_C(0x80000000) - a * guess) >> 15) >> 16;
    return guess + (UINT32_C(0x80000000) - a * guess >= a ? 1 : 0);
}

#endif
