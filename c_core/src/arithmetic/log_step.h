/* The step in ln v from one phasor to the next, with no unwrapping, and in the same time for a step of any size. */
#ifndef ETABUS_LOG_STEP_H
#define ETABUS_LOG_STEP_H

#include "arith.h"

/* Bring a LOG of up to 8 back within pi, by a whole turn. */
static REPEATED num wrap(num a)
{
    if (is_inside(a, K(PI, LOG)))
        return a;
    return a > 0 ? a - K(2 * PI, LOG) : a + K(2 * PI, LOG);
}

/* No voltage that can be measured steps by 2 nepers, so fixed point may hold the real part to that. */
static INLINE cplx cwrap(cplx a)
{
    return (cplx){bounded(a.re, LOG + 1), wrap(a.im)};
}

/* The angle of x + jy as a LOG, good to 2e-8 in fixed point. Eighths of a turn leave at most 22.5 degrees to a minimax
 * polynomial. The sum of the parts' magnitudes must fit. */
static INLINE num arctangent(num x, num y)
{
    const bool steep = magnitude(y) > magnitude(x);
    num high = magnitude(steep ? y : x);
    num low = magnitude(steep ? x : y);
    num angle = 0;
    if (low > share(high, K(0.41421356, UNIT))) {
        const num sum = high + low;
        low -= high;
        high = sum;
        angle = K(PI / 4, LOG);
    }
    const num t = fraction_of(low, high);
    const num square = share(t, t);
    num sum = share(square, K(0.07901518659, UNIT)) - K(0.13824116921, UNIT);
    sum = share(square, sum) + K(0.19971847163, UNIT);
    sum = share(square, sum) - K(0.33332755765, UNIT);
    angle += rough(product(t, share(square, sum) + ONE), 32);
    if (steep)
        angle = K(PI / 2, LOG) - angle;
    if (x < 0)
        angle = K(PI, LOG) - angle;
    return y < 0 ? -angle : angle;
}

/* ln(a / b) as a LOG, of phasors whose parts are under 4 as VOLTs. The real part is atanh z, where z is the difference
 * of their squares over the sum. It is good to 2e-8 for a step of up to 0.1, and never passes 1.54. */
static APART cplx log_step(const cplx *now, const cplx *before)
{
    const int bits = common_headroom(*now, *before, 1);
    const cplx a = {lift(now->re, bits), lift(now->im, bits)};
    const cplx b = {lift(before->re, bits), lift(before->im, bits)};
    const cplx change = csub(a, b);
    const num across = rough(imaginary_product(change, conjugate(b)), 32);
    const num along = rough(real_product(a, conjugate(b)), 32);
    const num growth = rough(real_product(change, conjugate(cadd(a, b))), 32);
    const num total = rough(real_product(change, conjugate(change)), 32) + along + along;
    const num z = fraction_of(growth, total + ROUNDING);
    const num square = share(z, z);
    const num series = share(square, share(square, K(1.0 / 5, UNIT)) + K(1.0 / 3, UNIT)) + ONE;
    return (cplx){rough(product(z, series), 32), arctangent(along, across)};
}

#endif
