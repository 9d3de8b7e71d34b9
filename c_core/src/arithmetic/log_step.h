/* The step in ln v from one phasor to the next, with no logarithm, arctangent or unwrapping:
 * ln(a / b) = 2 atanh(z), where z = (a - b) / (a + b). */
#ifndef ETABUS_LOG_STEP_H
#define ETABUS_LOG_STEP_H

#include "arith.h"

/* Bring a LOG of up to 8 back within pi: the angle by whole turns, the magnitude by force. */
static APART cplx fold(cplx a)
{
    if (is_small(a, K(PI, LOG)))
        return a;
    if (!is_inside(a.im, K(PI, LOG)))
        a.im += a.im > 0 ? -K(2 * PI, LOG) : K(2 * PI, LOG);
    return (cplx){clamp(a.re, K(PI, LOG)), a.im};
}

/* For a step of any size: turn `b` by quarters to within 45 degrees of `a`, and take six terms. */
static APART cplx wide_step(num a_re, num a_im, num b_re, num b_im)
{
    const cplx a = {a_re, a_im};
    cplx b = {b_re, b_im};
    static const num factors[] = {K(2.0 / 9, LOG), K(2.0 / 7, LOG), K(2.0 / 5, LOG), K(2.0 / 3, LOG), K(2, LOG)};
    const wide along = real_product(a, conjugate(b));
    const wide across = imaginary_product(a, conjugate(b));
    const bool behind = along + across < 0;
    num turn = 0;
    if (behind != (along - across < 0)) {
        b = (cplx){-b.im, b.re};
        turn = K(PI / 2, LOG);
    }
    if (behind) {
        b = (cplx){-b.re, -b.im};
        turn -= K(PI, LOG);
    }
    const cplx z = cratio(csub(a, b), cadd(a, b));
    const cplx square = cshare(z, z);
    cplx sum = {K(2.0 / 11, LOG), 0};
    for (unsigned k = 0; k < sizeof factors / sizeof *factors; k++) {
        sum = cshare(sum, square);
        sum.re += factors[k];
    }
    sum = cshare(sum, z);
    return fold((cplx){sum.re, sum.im + turn});
}

/* ln(a / b) as a LOG, for any angle, of VOLTs whose parts are under 4. It is good to 1e-7 while the step is under 0.1,
 * and to 3e-6 while the magnitudes are close. Very different ones give too small a result, and zero a finite one. */
static INLINE cplx log_step(cplx a, cplx b)
{
    const cplx z = cratio(csub(a, b), cadd(a, b));
    if (!is_small(z, K(0.04, UNIT)))
        return wide_step(a.re, a.im, b.re, b.im);
    /* Two terms, as z (2 + 2 z^2 / 3). */
    const num square = rough(product(z.re, z.re) + product(z.im, -z.im), 32);
    const num cross = rough(product(z.re, z.im), 32);
    const cplx factor = {K(2, 29) + rough(product(square, K(2.0 / 3, UNIT)), 29),
                         rough(product(cross, K(4.0 / 3, UNIT)), 29)};
    return (cplx){rough(real_product(factor, z), 31), rough(imaginary_product(factor, z), 31)};
}

#endif
