/* Learning the noise of one part of ln v from its third differences, which hold nothing of a frequency or a ramp.
 *
 * Successive third differences of noise mostly differ in sign, and those of a swing do not. So a sample is the smaller
 * of two that differ in sign, and else zero: motion cannot inflate it. A jump gives a few samples, which count as zero
 * if they are large and are clipped if they are not. */
#ifndef ETABUS_NOISE_H
#define ETABUS_NOISE_H

#include "../arithmetic/log_step.h"
#include "ranges.h"
#include "tuning.h"

/* The fast mean is rough, so it counts only where it is far above the slow one. */
static INLINE num noise_learnt(const NAME(noise_state) * self)
{
    return most(self->slow, least(2 * (self->fast - self->slow), K(MOST_NOISE, LOG)));
}

static INLINE void noise_add(NAME(noise_state) * self, num step)
{
    self->sum = wrap(self->sum + step);
}

/* End a stride. `noise` is what is believed now. Once the tracker is `stuck`, what looked like jumps is noise. */
static INLINE void noise_learn(NAME(noise_state) * self, num gain, num noise, bool stuck)
{
    const num second = wrap(self->sum - self->first);
    const num third = wrap(second - self->second);
    num sample = share(magnitude(third) + magnitude(self->third) - magnitude(third + self->third), gain);
    if (share(sample, K(1 / NOISE_JUMP, UNIT)) > noise && !stuck)
        sample = 0;
    sample = least(sample, least(noise * 8, K(MOST_NOISE, LOG)));
    self->slow += share(sample - self->slow, K(NOISE_SLOW, UNIT));
    self->fast += share(sample - self->fast, K(NOISE_FAST, UNIT));
    self->slow = least(self->slow, self->fast * 4);
    self->first = self->sum;
    self->second = second;
    self->third = third;
    self->sum = 0;
}

#endif
