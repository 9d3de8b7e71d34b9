/* Logarithm, exponential, modulus and complex quotient over the arithmetic layer, each good to a few parts in 1e7. */
#ifndef ETABUS_ELEMENTARY_H
#define ETABUS_ELEMENTARY_H

#include "arith.h"

enum {
    LN = 26, /* the format of a logarithm, to 32 */
    MOST_OCTAVES = 12
};

/* The natural logarithm of `a`, from 1/4096 to 4096, as an LN. `one` is 1 in the format of `a`: AMP or VOLT. */
static APART num logarithm(num a, num one)
{
    const num high = part(one, K(1.4143, UNIT));
    const num low = halved(high);
    num octaves = 0;
    for (int k = 0; k < MOST_OCTAVES && (a > high || a < low); k++) {
        octaves += a > high ? K(0.69314718056, LN) : -K(0.69314718056, LN);
        a = a > high ? halved(a) : a + a;
    }
    const num z = divide(a - one, a + one, UNIT);
    const num square = part(z, z);
    const num rest = K(2.0 / 3, LN) + part(K(2.0 / 5, LN) + part(K(2.0 / 7, LN), square), square);
    return octaves + part(K(2, LN) + part(rest, square), z);
}

/* `a` times e to the `power`, an LN from -2 to 2. It saturates. */
static APART num grown(num a, num power)
{
    const num u = mul(power, K(0.125, UNIT), LN);
    const num rest = K(1.0 / 6, LOG) + part(K(1.0 / 24, LOG) + part(K(1.0 / 120, LOG), u), u);
    num growth = part(K(1, LOG) + part(K(0.5, LOG) + part(rest, u), u), u);
    for (int k = 0; k < 3; k++)
        growth += growth + mul(growth, growth, LOG);
    return add(a, mul(a, growth, LOG));
}

/* The root of the sum of two squares, neither of which need fit a format. It saturates. */
static APART num hypotenuse(num a, num b)
{
    const num high = most(magnitude(a), magnitude(b));
    const num ratio = divide(least(magnitude(a), magnitude(b)), high, UNIT);
    const num half_square = K(0.5, UNIT) + halved(part(ratio, ratio));
    num reciprocal = K(1.27, UNIT) - part(half_square, K(0.58, UNIT));
    for (int k = 0; k < 3; k++)
        reciprocal = part(reciprocal, K(1.5, UNIT) - part(half_square, part(reciprocal, reciprocal)));
    return mul(high, part(half_square, reciprocal) * 2, UNIT);
}

static inline num modulus_of(cplx a)
{
    return hypotenuse(a.re, a.im);
}

/* a / b, with `shift` as for over(). False if a part of it might be far past `limit`, which is at most half of the
 * format's range. */
static APART bool quotient(cplx a, cplx b, int shift, num limit, cplx *result)
{
    const inverse scale = invert(peak(b));
    const cplx rough = {over(a.re, scale, shift), over(a.im, scale, shift)};
    const cplx half = {halved(over(b.re, scale, UNIT)), halved(over(b.im, scale, UNIT))};
    const num square = part(half.re, half.re) + part(half.im, half.im);
    if (!within(rough, limit) || square < K(0.24, UNIT))
        return false;
    const inverse norm = invert(square);
    *result = cpart(rough, (cplx){over(halved(half.re), norm, UNIT), -over(halved(half.im), norm, UNIT)});
    return true;
}

/* A product that saturates, with `shift` as for mul(). */
static APART cplx product_of(cplx a, cplx b, int shift)
{
    return (cplx){add(mul(a.re, b.re, shift), -mul(a.im, b.im, shift)),
                  add(mul(a.re, b.im, shift), mul(a.im, b.re, shift))};
}

#endif
