/* Each algorithm is written once, over the type `num`. A source file includes arith_f32.h or arith_q31.h, then the
 * algorithms. Both layers give:
 *
 *   K(value, F)          a constant, not negative, in format F; folded by the compiler
 *   add(a, b)            a sum that saturates. A plain + or - is for operands whose ranges rule out an overflow
 *   mul(a, b, shift)     a product that rounds and saturates; shift = a's format + b's format - the result's
 *   part(a, fraction)    `a` times a UNIT, rounded, for a product that is known to fit the format of `a`
 *   magnitude(a)         of anything but the most negative integer
 *   is_inside(a, limit)  whether the magnitude is under a positive limit, for any bits at all
 *   is_surely_small(a, b, c, limit)  `is_inside` of three at once, which may say no when they are near the limit
 *   over(a, invert(b), shift)  a quotient by b > 0, likewise; shift = the result's format + b's format - a's
 *   cratio(a, b)         of complex numbers, in the format of `a` less that of `b` plus UNIT. Where it would be past 1
 *                        as a UNIT, it may be given as 1
 *   from_integer, to_integer   to and from the bits of a fixed-point number
 *   honors_nan()         whether the compiler has left the checks for NaN in
 *   from_float           for set-up only; the value must fit
 *
 * The steps use these, which cost fixed point less:
 *
 *   product(a, b)        exact, as a `wide`, which may be added to others
 *   narrow(wide)         rounded, of products with a UNIT. The result must fit
 *   rough(wide, shift)   rounded at bit 32, so a shift of less leaves low bits zero. The result must fit
 *   share(a, fraction)   `part`, but good to 2 bits less
 *   halved(a)            rounded
 *   capped(wide, shift, bits)  rounded, and where it would pass 2^bits as an integer, about that
 *   bounded(a, bits)     likewise of a `num`
 *   rounded(wide, shift)  to the nearest. The result must fit
 *   fraction_of(a, b)    a / b as a UNIT, where `a` is no larger than `b` in magnitude, and `b` is not negative
 *   lift(a, bits), common_headroom(a, b, spare)  scale two complex numbers alike, until only `spare` bits are free
 *   lower(a, bits)       the same value in a format with so many fewer bits
 */
#ifndef ETABUS_ARITH_H
#define ETABUS_ARITH_H

/* Formats, as fraction bits. */
enum {
    VOLT = ETABUS_Q_VOLTAGE,    /* to 8 pu */
    AMP = ETABUS_Q_CURRENT,     /* to 512 pu */
    LOG = 28,                   /* to 8: ln v, in nepers and radians */
    SPEED = ETABUS_Q_ETA,       /* to 512 a second */
    ACCEL = ETABUS_Q_ROCOF,     /* to 32768 a second squared */
    HERTZ = ETABUS_Q_FREQUENCY, /* to 2048 */
    SQUARED = 23,               /* to 256: of a voltage */
    COARSE = 10,                /* to 2 million */
    RATE = 16,                  /* to 32768 a second */
    TIME = 34,                  /* to 1/8 s */
    GAIN = 24,                  /* to 128 */
    UNIT = 30                   /* to 2 */
};

#define PI  3.14159265358979323846
#define ONE K(1, UNIT)

static INLINE num least(num a, num b)
{
    return a < b ? a : b;
}

static INLINE num most(num a, num b)
{
    return a > b ? a : b;
}

static inline num clamp(num a, num limit)
{
    return least(most(a, -limit), limit);
}

/* `a` times a GAIN, in the format of `a`. */
static inline num times(num a, num gain)
{
    return mul(a, gain, GAIN);
}

/* One step of a low-pass filter. */
static inline num toward(num a, num target, num fraction)
{
    return a + part(target - a, fraction);
}

/* a / b for b > 0, with the shift of `over`. */
static FIXED_APART num divide(num a, num b, int shift)
{
    return over(a, invert(b), shift);
}

/* `scale` times a / b, for `a` and `b` as `fraction_of` takes them. */
static INLINE num scaled_fraction(num a, num b, num scale)
{
    return share(scale, fraction_of(a, b));
}

/* Part by part: a compiler may move a whole struct through the stack, or call memcpy for it. */
static INLINE void copy(cplx *to, const cplx *from)
{
    to->re = from->re;
    to->im = from->im;
}

static INLINE cplx cadd(cplx a, cplx b)
{
    return (cplx){a.re + b.re, a.im + b.im};
}

/* `cadd` that saturates. */
static inline cplx sum_of(cplx a, cplx b)
{
    return (cplx){add(a.re, b.re), add(a.im, b.im)};
}

static INLINE cplx csub(cplx a, cplx b)
{
    return (cplx){a.re - b.re, a.im - b.im};
}

static INLINE cplx conjugate(cplx a)
{
    return (cplx){a.re, -a.im};
}

/* `a` times a UNIT. */
static inline cplx cscale(cplx a, num fraction)
{
    return (cplx){part(a.re, fraction), part(a.im, fraction)};
}

static inline cplx cclamp(cplx a, num limit)
{
    return (cplx){clamp(a.re, limit), clamp(a.im, limit)};
}

/* `a` times a complex UNIT, in the format of `a`, which the product must fit. */
static inline cplx cpart(cplx a, cplx b)
{
    return (cplx){part(a.re, b.re) - part(a.im, b.im), part(a.re, b.im) + part(a.im, b.re)};
}

/* The parts of `a` times `b`, exactly. */
static INLINE wide real_product(cplx a, cplx b)
{
    return product(a.re, b.re) + product(a.im, -b.im);
}

static INLINE wide imaginary_product(cplx a, cplx b)
{
    return product(a.re, b.im) + product(a.im, b.re);
}

/* `cpart`, but good to 2 bits less. */
static INLINE cplx cshare(cplx a, cplx b)
{
    return (cplx){rough(real_product(a, b), UNIT), rough(imaginary_product(a, b), UNIT)};
}

/* The larger part's magnitude. */
static INLINE num peak(cplx a)
{
    return most(magnitude(a.re), magnitude(a.im));
}

/* The magnitudes of the parts together, which must fit: the cheapest measure of size, and up to root 2 too large. */
static INLINE num span(cplx a)
{
    return magnitude(a.re) + magnitude(a.im);
}

/* The modulus within 2.2 %, with no square root. */
static APART num size(cplx a)
{
    const num high = peak(a);
    const num low = least(magnitude(a.re), magnitude(a.im));
    return most(high, add(share(high, K(0.898, UNIT)), share(low, K(0.486, UNIT))));
}

/* False for NaN too. Input must pass this before anything else is done with it. */
static INLINE bool within(cplx a, num limit)
{
    return is_inside(a.re, limit) && is_inside(a.im, limit);
}

/* The square of a voltage's modulus. */
static INLINE num voltage_square(cplx a)
{
    return lower(rough(real_product(a, conjugate(a)), 32), 2 * VOLT - 32 - SQUARED);
}

static INLINE uint32_t bit(uint32_t index)
{
    return UINT32_C(1) << index;
}

#endif
