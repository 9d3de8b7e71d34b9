/* Every operation of the fixed-point layer, on all the operands that arith.h allows it. */
#include "any.h"

static num any_negatable(void)
{
    return any_in(-INT32_MAX, INT32_MAX);
}

static wide any_wide(wide limit)
{
    return Frama_C_long_long_interval(-limit, limit);
}

static void on_any_bits(void)
{
    (void)product(any(), any());
    (void)product_by_halves(any(), any());
    (void)share_by_halves(any(), any());
    (void)quotient_by_halves(any_to(UINT32_MAX));
    (void)saturate(any_wide(INT64_MAX));
    (void)add(any(), any());
    (void)share(any(), any());
    (void)rough(any_wide(INT64_C(1) << 62), any_in(1, 32));
    (void)halved(any());
    (void)part(any(), any());
    (void)is_surely_small(any(), any(), any(), any());
    (void)reciprocal(any());
    (void)fraction_of(any(), any());
    (void)over(any(), invert(any()), any_in(0, 30));
    (void)mul(any(), any(), any_in(1, 62));
    (void)lift(any(), any_in(0, 31));
    (void)lower(any(), any_in(0, 31));
    (void)bounded(any(), any_in(0, 30));
    (void)rounded(any_wide(INT64_C(1) << 62), any_in(1, 62));
    (void)magnitude(any_negatable());
}

static void on_each_shift(void)
{
    for (int shift = 2; shift < 31; shift++)
        (void)capped(any_wide(INT64_C(1) << 62), shift, any_in(32 - shift, 30));
    (void)capped(any_wide(INT64_C(1) << 62), 31, any_in(1, 30));
}

static num any_part(num least, bool is_largest, int negative)
{
    const num size = any_in(is_largest ? least : negative, least - 1 + least);
    return negative ? -size : size;
}

static void on_each_sign(num least, int largest)
{
    for (int signs = 0; signs < 16; signs++) {
        const cplx a = {any_part(least, largest == 0, signs & 1), any_part(least, largest == 1, signs >> 1 & 1)};
        const cplx b = {any_part(least, largest == 2, signs >> 2 & 1), any_part(least, largest == 3, signs >> 3)};
        (void)cratio(a, b);
    }
}

/* Eva keeps no relation between numbers, so `cratio` is taken case by case: by the highest bit of any part, by the part
 * that has it, and by the signs. Four zeros are a case of their own. */
static void on_each_ratio(void)
{
    for (int top = 0; top < 31; top++) {
        for (int largest = 0; largest < 4; largest++)
            on_each_sign(INT32_C(1) << top, largest);
    }
    (void)cratio((cplx){0, 0}, (cplx){0, 0});
}

int main(void)
{
    on_any_bits();
    on_each_shift();
    on_each_ratio();
    return 0;
}
