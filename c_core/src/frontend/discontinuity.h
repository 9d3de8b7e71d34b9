/* Finding a discontinuity in one three-phase voltage, before the filter smears it. There are two tests, since each is
 * blind where the other sees.
 *
 * The kink is what is left of three samples by a filter that nulls both sequences at the nominal frequency. It shows a
 * sharp edge at once, under any slow modulation. The bend is the second difference of the change over a cycle, block by
 * block. It shows a soft edge, under any harmonics and much noise. Each is held against its own usual size. */
#ifndef ETABUS_DISCONTINUITY_H
#define ETABUS_DISCONTINUITY_H

#include "../arithmetic/arith.h"
#include "tuning.h"

enum {
    BEND = VOLT - 4, /* a format */
    KINK_AGE = 3,    /* block ends after a missing sample at which each test is whole again */
    BEND_AGE = 9,
    LEARNING_BLOCKS = 4,
    ECHO_BLOCKS = 7 /* for which one edge stays in the bend */
};

/* Take a sample of the space vector, whose parts are under 2. `cosine` is that of a sample's turn. */
static INLINE void detector_sample(NAME(detector) * self, cplx now, num cosine)
{
    const num re = now.re + self->last[1].re - part(self->last[0].re, cosine + cosine);
    const num im = now.im + self->last[1].im - part(self->last[0].im, cosine + cosine);
    const num kink = add(magnitude(re), magnitude(im));
    copy(&self->last[1], &self->last[0]);
    copy(&self->last[0], &now);
    if (kink > self->kink)
        self->kink = kink;
}

/* The change over a cycle that ends `k` blocks ago, as a BEND. */
static INLINE cplx cycle_change(const cplx *blocks, int k)
{
    return (cplx){lower(blocks[k].re, VOLT - BEND) - lower(blocks[k + 4].re, VOLT - BEND),
                  lower(blocks[k].im, VOLT - BEND) - lower(blocks[k + 4].im, VOLT - BEND)};
}

static INLINE num bend_of(const cplx *blocks)
{
    const cplx middle = cycle_change(blocks, 1);
    const cplx bend = cadd(csub(cycle_change(blocks, 0), middle), csub(cycle_change(blocks, 2), middle));
    return magnitude(bend.re) + magnitude(bend.im);
}

/* Whether `value` is far past what is usual. That is learnt at a bounded pace, so that an edge hardly moves it, while
 * lasting distortion soon does. `age` is the number of blocks for which the test has been whole, from 1. */
static INLINE bool stands_out(num *usual, num value, num smallest, uint32_t age)
{
    if (age <= LEARNING_BLOCKS) {
        *usual = age == 1 ? value : most(*usual, value);
        return false;
    }
    if (value <= *usual) {
        *usual = toward(*usual, value, K(EDGE_FALL, UNIT));
        return false;
    }
    const num threshold = add(times(*usual, K(EDGE, GAIN)), smallest);
    *usual = toward(*usual, least(value, threshold), K(EDGE_RISE, UNIT));
    return value > threshold;
}

/* At the end of a block: whether the filter's window now holds a discontinuity. */
static APART bool detector_block(NAME(channel) * channel, const NAME(sampler_coefficients) * gains)
{
    NAME(detector) *const self = &channel->detector;
    const uint32_t age = channel->age;
    const bool kinked =
        age >= KINK_AGE && stands_out(&self->usual_kink, self->kink, gains->least_kink, age - KINK_AGE + 1);
    const bool bent = age >= BEND_AGE &&
                      stands_out(&self->usual_bend, bend_of(channel->blocks), K(LEAST_BEND, BEND), age - BEND_AGE + 1);
    self->kink = 0;
    if (kinked || (bent && self->echo == 0)) {
        self->echo = ECHO_BLOCKS;
        self->passing = gains->window;
    } else {
        self->echo -= self->echo > 0 ? 1U : 0U;
        self->passing -= self->passing > 0 ? 1U : 0U;
    }
    return self->passing > 0;
}

#endif
