/* Learning the noise of one part of ln v from its third differences, which hold nothing of a frequency or a ramp.
 *
 * Successive third differences of noise mostly differ in sign, and those of a swing do not. So a sample is the smaller
 * of two that differ in sign, and else zero: motion cannot inflate it. The samples that a large jump touches are left
 * out, and the few that a small one touches are clipped. */
#ifndef ETABUS_NOISE_H
#define ETABUS_NOISE_H

#include "../arithmetic/log_step.h"
#include "ranges.h"
#include "tuning.h"

enum {
    NOISE_STRIDES = 4 /* after a jump, before a sample is clear of it */
};

static INLINE void noise_add(NAME(noise_state) * self, num step)
{
    self->sum = wrap(self->sum + step);
}

/* End a stride, and learn from it if it is `clean`. `noise` is what is believed now. The fast mean is rough, so it
 * counts only where it is far from the slow one. It is quicker still while the tracker is `lagging`. */
static INLINE void noise_learn(NAME(noise_state) * self, num gain, num noise, bool clean, bool lagging)
{
    const num second = wrap(self->sum - self->first);
    const num third = bounded(second - self->second, LOG);
    if (clean) {
        const num smaller = magnitude(third) + magnitude(self->third) - magnitude(third + self->third);
        const num sample = least(share(smaller, gain), noise * (num)MOST_SCORE);
        self->fast += share(sample - self->fast, lagging ? K(NOISE_QUICK, UNIT) : K(NOISE_FAST, UNIT));
        self->slow =
            least(self->slow + share(sample - self->slow, K(NOISE_SLOW, UNIT)), self->fast * (num)(MOST_SCORE / 2));
        self->learnt = least(most(self->slow, 2 * (self->fast - self->slow)), K(MOST_NOISE, LOG));
    }
    self->first = self->sum;
    self->second = second;
    self->third = third;
    self->sum = 0;
}

#endif
