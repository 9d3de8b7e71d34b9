/* The arithmetic layer in 32-bit fixed point. See arith.h.
 *
 * It assumes what every current compiler does: two's complement, and a right shift that keeps the sign. */
#ifndef ETABUS_ARITH_Q31_H
#define ETABUS_ARITH_Q31_H

#include "etabus/etabus.h"

#include "halves.h"

/* Checks an invariant. The C tests define it, to prove the ranges that are relied on. */
#ifndef ETABUS_ASSERT
#define ETABUS_ASSERT(condition) ((void)0)
#endif

#define NAME(name)       etabus_##name##_q31
#define K(value, format) ((int32_t)((double)(value) * (double)(INT64_C(1) << (format)) + 0.5))

#define FIXED_APART APART /* for what is short in float and long here */

#define ROUNDING 4 /* more than a few roundings can take from a sum */

#define WEAKEST_BRANCH (1.0F / 16384) /* of the whole row: rounding then adds about 1e-4 pu to what it measures */
#define WEAKEST_ROW    1e-2F          /* pu */

typedef int32_t num;
typedef int64_t wide;
typedef etabus_complex_q31 cplx;
typedef struct {
    int32_t mantissa;
    int shift;
} inverse;

static INLINE wide product(num a, num b)
{
    return BY_HALVES ? product_by_halves(a, b) : (wide)a * b;
}

static INLINE num lift(num a, int bits)
{
    return (num)((uint32_t)a << bits);
}

/* For a shift of up to 32. */
static INLINE num rough(wide a, int shift)
{
    const int32_t high = (int32_t)(a >> 32) + (int32_t)((uint32_t)a >> 31);
    ETABUS_ASSERT(high >> (shift - 1) == high >> 31);
    return lift(high, 32 - shift);
}

static INLINE num share(num a, num fraction)
{
    return BY_HALVES ? share_by_halves(a, fraction) : rough(product(a, fraction), 30);
}

static INLINE num halved(num a)
{
    return (a >> 1) + (a & 1);
}

/* A macro, because the instruction needs `bits` as a constant. */
#if defined(__ARM_FEATURE_SAT) && defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)
#define bounded(a, bits) ((num)__builtin_arm_ssat((a), (bits) + 1))
#else
static INLINE num bounded(num a, int bits)
{
    return a >> bits == a >> 31 ? a : (a >> 31) ^ ((INT32_C(1) << bits) - 1);
}
#endif

static INLINE num capped(wide a, int shift, int bits)
{
    const wide rounded = a + (INT32_C(1) << (shift - 1));
    const int32_t high = bounded((int32_t)(rounded >> 32), bits + shift - 32);
    return (num)((uint32_t)high << (32 - shift) | (uint32_t)rounded >> shift);
}

static INLINE num lower(num a, int bits)
{
    return a >> bits;
}

/* The range is symmetric, so that every result can be negated. */
static inline num saturate(int64_t a)
{
    if (a > INT32_MAX)
        return INT32_MAX;
    return a < -INT32_MAX ? -INT32_MAX : (num)a;
}

static inline num add(num a, num b)
{
    const num sum = (num)((uint32_t)a + (uint32_t)b);
    if (((a ^ sum) & (b ^ sum)) < 0 || sum == INT32_MIN)
        return a < 0 ? -INT32_MAX : INT32_MAX;
    return sum;
}

static inline num mul(num a, num b, int shift)
{
    return saturate((product(a, b) + (INT64_C(1) << (shift - 1))) >> shift);
}

static INLINE num rounded(wide a, int shift)
{
    const wide result = (a + (INT64_C(1) << (shift - 1))) >> shift;
    ETABUS_ASSERT(result == saturate(result));
    return (num)result;
}

static INLINE num narrow(wide a)
{
    return rounded(a, 30);
}

static inline num part(num a, num fraction)
{
    return narrow(product(a, fraction));
}

static INLINE num magnitude(num a)
{
    ETABUS_ASSERT(a != INT32_MIN);
    return a < 0 ? -a : a;
}

static INLINE bool is_inside(num a, num limit)
{
    return (uint32_t)a + (uint32_t)limit - 1 < 2 * (uint32_t)limit - 1;
}

static INLINE bool is_surely_small(num a, num b, num c, num limit)
{
    return is_inside(a, limit) && is_inside(b, limit) && is_inside(c, limit);
}

/* How far a number that is not negative can be shifted left, leaving `spare` bits free: from 0 to 31, for any bits. */
static INLINE int headroom(int32_t a, int spare)
{
    const uint32_t filled = (uint32_t)a << (1 + spare) | 1;
#if defined(__GNUC__) && __SIZEOF_INT__ == 4
    return __builtin_clz(filled);
#else
    int bits = 0;
    while (filled < UINT32_C(0x80000000) >> bits)
        bits++;
    return bits;
#endif
}

/* No part may be the most negative integer. */
static INLINE int common_headroom(cplx a, cplx b, int spare)
{
    return headroom(magnitude(a.re) | magnitude(a.im) | magnitude(b.re) | magnitude(b.im), spare);
}

/* 2^60 / a, for `a` from 2^30 up; a zero counts as that. A short division gives 15 bits, and a Newton step the rest. */
static INLINE int32_t reciprocal(int32_t a)
{
    const uint32_t high = (uint32_t)a >> 15 | 0x8000;
    const uint32_t guess = BY_HALVES ? quotient_by_halves(high) : UINT32_C(0x80000000) / high;
    const int32_t error = (int32_t)(0U - (uint32_t)a * guess); /* 2^46 falls off the top */
    return (int32_t)((guess << 14) + (uint32_t)((int32_t)(guess * (uint32_t)(error >> 16)) >> 16));
}

static inline inverse invert(num a)
{
    const int32_t positive = a > 4 ? a : 4;
    const int bits = headroom(positive, 0);
    return (inverse){reciprocal(lift(positive, bits)), 60 - bits};
}

static inline num over(num a, inverse b, int shift)
{
    return mul(a, b.mantissa, b.shift - shift);
}

static APART num fraction_of(num a, num b)
{
    ETABUS_ASSERT(magnitude(a) <= b);
    const int bits = headroom(b, 0);
    return share(lift(a, bits), reciprocal(lift(b, bits)));
}

/* Its error is under 1e-8, and 3e-8 of its size. No part may be the most negative integer. */
static APART cplx cratio(cplx a, cplx b)
{
    const int bits = common_headroom(a, b, 0);
    const cplx top = {lift(a.re, bits), lift(a.im, bits)};
    const cplx under = {lift(b.re, bits), lift(b.im, bits)};
    const int32_t norm = (int32_t)((product(under.re, under.re) + product(under.im, under.im)) >> 33);
    if (norm < INT32_C(1) << 27)
        return (cplx){a.re | a.im ? INT32_C(1) << 30 : 0, 0};
    const int32_t re = rough(product(top.re, under.re) + product(top.im, under.im), 32);
    const int32_t im = rough(product(top.im, under.re) + product(top.re, -under.im), 32);
    const int more = headroom(norm, 0);
    const int32_t factor = reciprocal(lift(norm, more)) >> (3 - more);
    return (cplx){capped(product(re, factor), 28, 30), capped(product(im, factor), 28, 30)};
}

static inline bool honors_nan(void)
{
    return true;
}

static inline bool is_number(num a)
{
    (void)a;
    return true;
}

static inline num from_integer(int32_t a, int format)
{
    (void)format;
    return a;
}

static inline int32_t to_integer(num a, int format)
{
    (void)format;
    return a;
}

static inline num from_float(float a, int format)
{
    const float scaled = a * (float)(INT32_C(1) << format / 2) * (float)(INT32_C(1) << (format + 1) / 2);
    return (num)(scaled < 0 ? scaled - 0.5F : scaled + 0.5F);
}

#endif
