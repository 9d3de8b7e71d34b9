/* The arithmetic layer in float32. Formats and shifts mean nothing here. See arith.h. */
#ifndef ETABUS_ARITH_F32_H
#define ETABUS_ARITH_F32_H

#include "etabus/etabus.h"

#include "compiler.h"

#if (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "etabus screens its input for NaN and infinity, which fast math would optimize away. Use -fno-fast-math with \
GCC or Clang, -ffp-mode=full with Arm Compiler 6, or /fp:precise with MSVC"
#endif

#define NAME(name)       etabus_##name##_f32
#define K(value, format) ((float)(value))

#define FIXED_APART INLINE

#define ROUNDING 0.0F /* more than a few roundings can take from a sum */

#define WEAKEST_BRANCH 1e-9F  /* of the whole row */
#define WEAKEST_ROW    1e-12F /* pu */

typedef float num;
typedef float wide;
typedef float inverse;
typedef etabus_complex_f32 cplx;

static INLINE num add(num a, num b)
{
    return a + b;
}

static INLINE num mul(num a, num b, int shift)
{
    (void)shift;
    return a * b;
}

static INLINE num part(num a, num fraction)
{
    return a * fraction;
}

static INLINE num share(num a, num fraction)
{
    return a * fraction;
}

static INLINE num halved(num a)
{
    return a * 0.5F;
}

static INLINE wide product(num a, num b)
{
    return a * b;
}

static INLINE num rough(wide a, int shift)
{
    (void)shift;
    return a;
}

static INLINE num rounded(wide a, int shift)
{
    return rough(a, shift);
}

static INLINE num narrow(wide a)
{
    return a;
}

static INLINE num bounded(num a, int bits)
{
    (void)bits;
    return a;
}

static INLINE num capped(wide a, int shift, int bits)
{
    return bounded(rough(a, shift), bits);
}

static INLINE num lower(num a, int bits)
{
    (void)bits;
    return a;
}

static INLINE num lift(num a, int bits)
{
    return lower(a, bits);
}

static INLINE int common_headroom(cplx a, cplx b, int spare)
{
    (void)a;
    (void)b;
    (void)spare;
    return 0;
}

static INLINE num magnitude(num a)
{
#ifdef __GNUC__
    return __builtin_fabsf(a);
#else
    return a < 0 ? -a : a;
#endif
}

static INLINE bool is_inside(num a, num limit)
{
    return magnitude(a) < limit;
}

static INLINE bool is_surely_small(num a, num b, num c, num limit)
{
    return a * a + b * b + c * c < limit * limit;
}

static INLINE inverse invert(num a)
{
    return 1.0F / (magnitude(a) + 1e-30F);
}

static INLINE num over(num a, inverse b, int shift)
{
    (void)shift;
    return a * b;
}

static INLINE num fraction_of(num a, num b)
{
    return a / (b + 1e-30F);
}

static INLINE cplx cratio(cplx a, cplx b)
{
    const num norm = 1e-30F + b.re * b.re + b.im * b.im;
    return (cplx){(a.re * b.re + a.im * b.im) / norm, (a.im * b.re - a.re * b.im) / norm};
}

static INLINE bool is_number(num a)
{
    return magnitude(a) >= 0;
}

/* Some flags, such as Clang's -fno-honor-nans, show in no macro. So put a NaN through the checks. */
static inline bool honors_nan(void)
{
    const volatile union {
        uint32_t bits;
        float number;
    } stored = {UINT32_C(0x7FC00000)};
    const float unknown = stored.number;
    const int passed = is_inside(unknown, 1) + is_surely_small(unknown, 0, 0, 1) + is_number(unknown);
    return passed + (unknown == unknown) == 0; /* NOLINT(misc-redundant-expression) */
}

static INLINE num from_integer(int32_t a, int format)
{
    return (float)a / (float)(INT32_C(1) << format);
}

static INLINE int32_t to_integer(num a, int format)
{
    return (int32_t)(a * (float)(INT32_C(1) << format));
}

static INLINE num from_float(float a, int format)
{
    (void)format;
    return a;
}

#endif
