/* One three-phase input on its way to a positive-sequence phasor.
 *
 * The space vector is turned back by the nominal frequency. Each sample is then shared between the two nearest blocks,
 * and a short filter runs over the blocks. Together that is one window at the sample rate: the taps, joined by straight
 * lines. It has a null at every multiple of the nominal frequency, which is where DC, the negative sequence and the
 * harmonics have gone, whether or not a block is a whole number of samples. */
#ifndef ETABUS_CHANNEL_H
#define ETABUS_CHANNEL_H

#include "etabus/sampler.h"

#include "../arithmetic/arith.h"

enum {
    WINDOW_P = 2 * ETABUS_DELAY_CYCLES_P * ETABUS_FRAMES_A_CYCLE,
    WINDOW_M = 2 * ETABUS_DELAY_CYCLES_M * ETABUS_FRAMES_A_CYCLE,
    OLDEST = 64 /* at which an age stops */
};

static inline bool is_in_range(const NAME(abc) * phases, num limit)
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

static inline void channel_miss(NAME(channel) * self, const NAME(abc) * phases, bool valid)
{
    self->age = 0;
    self->overrange = valid && is_number(phases->a) && is_number(phases->b) && is_number(phases->c);
}

/* The sum of the sums weighs each sample by how long before the block's end it came. */
static INLINE void channel_add(NAME(channel) * self, cplx vector, cplx oscillator, num advance)
{
    self->sum.re += narrow(real_product(vector, oscillator));
    self->sum.im += narrow(imaginary_product(vector, oscillator));
    self->falling.re += part(self->sum.re, advance);
    self->falling.im += part(self->sum.im, advance);
}

/* The standard's triangle of two cycles. */
static INLINE cplx filter_p(const cplx *blocks)
{
    wide re = product(blocks[3].re, K(0.25, UNIT));
    wide im = product(blocks[3].im, K(0.25, UNIT));
    UNROLLED
    for (int k = 0; k < 3; k++) {
        const num tap = K(1.0 / 16, UNIT) * (num)(k + 1);
        re = re + product(blocks[k].re, tap) + product(blocks[6 - k].re, tap);
        im = im + product(blocks[k].im, tap) + product(blocks[6 - k].im, tap);
    }
    return (cplx){narrow(re), narrow(im)};
}

/* A minimax design: flat within 0.4 % to a tenth of the nominal frequency, and under 0.3 % from half of it on. */
static APART void filter_m(cplx *blocks, cplx *phasor)
{
    /* From the centre out. */
    static const num taps[WINDOW_M / 2] = {
        K(0.139562644, UNIT),  K(0.133970145, UNIT),  K(0.118295069, UNIT),  K(0.095154150, UNIT),
        K(0.068465795, UNIT),  K(0.042126196, UNIT),  K(0.019611374, UNIT),  K(0.002917346, UNIT),
        -K(0.007210349, UNIT), -K(0.011570981, UNIT), -K(0.011593678, UNIT), -K(0.009234836, UNIT),
        -K(0.006036768, UNIT), -K(0.003221275, UNIT), -K(0.001312765, UNIT), -K(0.000140746, UNIT)};
    const cplx *const centre = blocks + WINDOW_M / 2 - 1;
    wide re = product(centre->re, taps[0]);
    wide im = product(centre->im, taps[0]);
    for (int k = 1; k < WINDOW_M / 2; k++) {
        re = re + product(centre[-k].re, taps[k]) + product(centre[k].re, taps[k]);
        im = im + product(centre[-k].im, taps[k]) + product(centre[k].im, taps[k]);
    }
    *phasor = (cplx){narrow(re), narrow(im)};
    for (int k = WINDOW_M - 2; k >= WINDOW_P - 1; k--) /* those that the next block will not move along */
        copy(&blocks[k], &blocks[k - 1]);
}

/* End a block, which was the share `late` of one ago, and give the phasor. Returns whether every sample in its window
 * was measured. */
static APART bool channel_close(NAME(channel) * self, uint32_t window, num late, cplx *phasor)
{
    cplx *const blocks = self->blocks;
    UNROLLED
    for (int k = WINDOW_P - 2; k > 0; k--)
        copy(&blocks[k], &blocks[k - 1]);
    const cplx own = {self->falling.re - part(self->sum.re, late), self->falling.im - part(self->sum.im, late)};
    blocks[0].re = self->carried.re + own.re;
    blocks[0].im = self->carried.im + own.im;
    self->carried.re = self->sum.re - own.re;
    self->carried.im = self->sum.im - own.im;
    self->sum.re = self->sum.im = self->falling.re = self->falling.im = 0;
    self->age += self->age < OLDEST ? 1U : 0U;
    if (window == WINDOW_P) {
        const cplx sum = filter_p(blocks);
        copy(phasor, &sum);
    } else {
        filter_m(blocks, phasor);
    }
    return self->age > window;
}

#endif
