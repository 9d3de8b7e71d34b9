/* Every error figure that the arithmetic states, against double precision. */
#include "draws.h"

#include "estimator/pll.h"

static double angle_of(cplx a)
{
    return atan2((double)a.im, (double)a.re);
}

static double modulus_of(cplx a)
{
    return hypot((double)a.re, (double)a.im);
}

static double log_step_error(double modulus, double growth, double turn)
{
    const double angle = uniform(-PI, PI);
    const cplx a = polar(modulus * exp(growth), angle + turn, VOLT);
    const cplx b = polar(modulus, angle, VOLT);
    const cplx step = log_step(&a, &b);
    return hypot(decode(step.re, LOG) - log(modulus_of(a) / modulus_of(b)),
                 remainder(decode(step.im, LOG) - (angle_of(a) - angle_of(b)), 2 * PI));
}

static void test_log_step(void)
{
    for (int round = 0; round < 200000; round++) {
        CHECK(log_step_error(spread(1e-5, 3.5), uniform(-0.07, 0.07), uniform(-0.07, 0.07)) < 1e-7);
        CHECK(log_step_error(spread(1e-5, 3.5), uniform(-0.1, 0.1), uniform(-PI, PI)) < 1e-6);
    }
    const cplx zero = {0, 0};
    const cplx one = {K(1, VOLT), 0};
    CHECK(log_step(&zero, &zero).re == 0 && log_step(&zero, &zero).im == 0);
    CHECK(log_step(&one, &zero).re > K(1.5, LOG) && log_step(&zero, &one).re < -K(1.5, LOG));
}

static void test_size_and_oscillator(void)
{
    for (int round = 0; round < 200000; round++) {
        const uint32_t turn = random_bits();
        const double angle = ldexp(turn, -32) * 2 * PI;
        const cplx unit = oscillator(turn);
        CHECK(hypot(decode(unit.re, UNIT) - cos(angle), decode(unit.im, UNIT) - sin(angle)) < 2e-7);
        CHECK(fabs(decode(size(unit), UNIT) - 1) < 0.022);
    }
}

static void test_quotient(void)
{
    for (int round = 0; round < 200000; round++) {
        const num b = encode(spread(1e-7, 7.9), VOLT);
        const num a = encode(decode(b, VOLT) * uniform(-1, 1), VOLT);
        CHECK(fabs(decode(over(a, invert(b), UNIT), UNIT) - (double)a / (double)b) < (FIXED_POINT ? 5e-9 : 2e-7));
    }
}

static void test_ratio(void)
{
    for (int round = 0; round < 200000; round++) {
        const cplx b = polar(spread(1e-5, 7.9), uniform(-PI, PI), VOLT);
        const cplx a = polar(decode(peak(b), VOLT) * spread(1e-4, 0.99), uniform(-PI, PI), VOLT);
        const cplx z = cratio(a, b);
        const double modulus = modulus_of(a) / modulus_of(b);
        const double angle = angle_of(a) - angle_of(b);
        const double error =
            hypot(decode(z.re, UNIT) - modulus * cos(angle), decode(z.im, UNIT) - modulus * sin(angle));
        CHECK(error < 1e-8 + modulus * (FIXED_POINT ? 3e-8 : 3e-7));
    }
}

/* What a processor with a short multiplier uses must give the bits of the plain operators. */
static void test_product(void)
{
#ifdef ETABUS_ARITH_Q31_H
    for (int round = 0; round < 1000000; round++) {
        const num a = any_number();
        const num b = any_number();
        CHECK(product_by_halves(a, b) == (int64_t)a * b);
        const num fraction = b >> 2;
        CHECK(share_by_halves(a, fraction) == rough((int64_t)a * fraction, UNIT));
    }
    for (uint32_t a = 0x8000; a <= 0xFFFF; a++)
        CHECK(quotient_by_halves(a) == UINT32_C(0x80000000) / a);
#endif
}

static void test_saturation(void)
{
    const num lowest = encode(-2, UNIT);
    const num highest = encode(2, UNIT);
    CHECK(fabs(decode(mul(lowest, lowest, UNIT), UNIT) - (FIXED_POINT ? 2 : 4)) < 1e-8);
    CHECK(fabs(decode(mul(lowest, highest, UNIT), UNIT) + (FIXED_POINT ? 2 : 4)) < 1e-8);
    CHECK(fabs(decode(add(lowest, lowest), UNIT) + (FIXED_POINT ? 2 : 4)) < 1e-8);
    CHECK(!is_inside(lowest, highest) && !is_inside(-ONE, ONE) && !is_inside(ONE, ONE) && is_inside(-ONE, highest));
    CHECK(size((cplx){-highest, -highest}) >= highest);
    CHECK(over(ONE, invert(0), UNIT) >= highest);
}

int main(void)
{
    test_log_step();
    test_size_and_oscillator();
    test_quotient();
    test_ratio();
    test_product();
    test_saturation();
    return 0;
}
