/* A phasor of size one from an angle in which a full turn is 2^32. */
#ifndef ETABUS_OSCILLATOR_H
#define ETABUS_OSCILLATOR_H

#include "arith.h"

/* From a LOG within pi to the units of the oscillator. */
static INLINE uint32_t to_angle(num radians)
{
    return (uint32_t)to_integer(capped(product(radians, K(0.5 / PI, UNIT)), LOG, UNIT), UNIT) << 2;
}

/* cos + j sin as UNITs, good to 2e-7: a Taylor series about the nearest quarter turn. */
static APART cplx oscillator(uint32_t angle)
{
    static const num factors[][2] = {{-K(1.0 / 720, UNIT), -K(1.0 / 5040, UNIT)},
                                     {K(1.0 / 24, UNIT), K(1.0 / 120, UNIT)},
                                     {-K(1.0 / 2, UNIT), -K(1.0 / 6, UNIT)},
                                     {ONE, ONE}};
    const uint32_t shifted = angle + UINT32_C(0x20000000);
    const int32_t rest = (int32_t)(shifted & UINT32_C(0x3FFFFFFF)) - INT32_C(0x20000000);
    const num x = part(from_integer(rest, UNIT), K(PI / 2, UNIT));
    const num square = part(x, x);
    cplx unit = {K(1.0 / 40320, UNIT), K(1.0 / 362880, UNIT)};
    UNROLLED
    for (unsigned k = 0; k < sizeof factors / sizeof *factors; k++) {
        unit.re = factors[k][0] + share(unit.re, square);
        unit.im = factors[k][1] + share(unit.im, square);
    }
    unit.im = part(unit.im, x);
    if (shifted & UINT32_C(0x40000000))
        unit = (cplx){-unit.im, unit.re};
    return shifted & UINT32_C(0x80000000) ? (cplx){-unit.re, -unit.im} : unit;
}

#endif
