/* One input on its way to blocks.
 *
 * The space vector is turned back by the nominal frequency. Each sample is then shared between the two nearest blocks,
 * whether or not a block is a whole number of samples. */
#ifndef ETABUS_CHANNEL_H
#define ETABUS_CHANNEL_H

#include "etabus/sampler.h"

#include "../arithmetic/arith.h"

enum {
    OLDEST = 64 /* at which an age stops */
};

static INLINE bool is_in_range(const NAME(abc) * phases, num limit)
{
    return is_surely_small(phases->a, phases->b, phases->c, limit) ||
           (is_inside(phases->a, limit) && is_inside(phases->b, limit) && is_inside(phases->c, limit));
}

/* The space vector of samples in range, as RMS and over the samples in a block. */
static INLINE cplx clarke(const NAME(sampler_coefficients) * gains, const NAME(abc) * phases)
{
    const wide re = product(phases->a, gains->alpha + gains->alpha) - product(phases->b, gains->alpha) -
                    product(phases->c, gains->alpha);
    const wide im = product(phases->b, gains->beta) - product(phases->c, gains->beta);
    return (cplx){narrow(re), narrow(im)};
}

static inline bool is_overrange(const NAME(abc) * phases, bool valid)
{
    return valid && is_number(phases->a) && is_number(phases->b) && is_number(phases->c);
}

/* `cpart`, rounded once. */
static INLINE cplx turned(cplx vector, cplx unit)
{
    return (cplx){narrow(real_product(vector, unit)), narrow(imaginary_product(vector, unit))};
}

/* The sum of the sums weighs each sample by how long before the block's end it came. */
static INLINE void channel_add(NAME(channel) * self, cplx sample, num advance)
{
    self->sum.re += sample.re;
    self->sum.im += sample.im;
    self->falling.re += part(self->sum.re, advance);
    self->falling.im += part(self->sum.im, advance);
}

/* End a block, which was the share `late` of one ago. The window has one block fewer than it is long. */
static APART void channel_close(NAME(channel) * self, uint32_t window, num late)
{
    cplx *const blocks = self->blocks;
    for (uint32_t k = window - 2; k > 0; k--)
        copy(&blocks[k], &blocks[k - 1]);
    const cplx own = csub(self->falling, cscale(self->sum, late));
    blocks[0] = cadd(self->carried, own);
    self->carried = csub(self->sum, own);
    self->sum.re = self->sum.im = self->falling.re = self->falling.im = 0;
    self->age += self->age < OLDEST ? 1U : 0U;
}

#endif
