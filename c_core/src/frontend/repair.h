/* Mending lost samples and spikes.
 *
 * Two samples predict the next for both sequences at the nominal frequency. What the prediction misses is the kink. A
 * sample that is lost, or whose kink is an outlier, is withheld, and the prediction stands in for it. If the signal
 * then comes back, the stand-ins are corrected to a parabola through both ends. If it does not, the change is real, and
 * what was withheld is given back. Either correction goes into the blocks with the next sample, so nothing is delayed.
 */
#ifndef ETABUS_REPAIR_H
#define ETABUS_REPAIR_H

#include <stddef.h>

#include "channel.h"
#include "tuning.h"

enum {
    PRIMED_AGE = 2, /* block ends after a gap from which there are two samples to predict from... */
    LEARNT_AGE = 6  /* ...and from which a whole cycle has shown the usual kink */
};

/* The parts of the space vector are under 2, in the scale of a voltage. */
static INLINE cplx predicted(const NAME(repair) * self, num cosine)
{
    return csub(cscale(self->last[0], cosine + cosine), self->last[1]);
}

static INLINE void shift_in(NAME(repair) * self, cplx vector)
{
    copy(&self->last[1], &self->last[0]);
    copy(&self->last[0], &vector);
}

static INLINE num kink_of(cplx error)
{
    return add(magnitude(error.re), magnitude(error.im));
}

/* A count of samples as a GAIN. */
static inline num counted(uint32_t count)
{
    return from_integer((int32_t)(count << GAIN), GAIN);
}

/* Go on from the prediction. `error` is zero for a sample that is lost. */
static inline cplx withhold(NAME(repair) * self, const NAME(repair_gains) * gains, cplx guess, cplx error,
                            cplx oscillator)
{
    if (self->withheld++ == 0) {
        self->owed = (cplx){0, 0};
        self->worst = 0;
    }
    self->owed = cclamp(sum_of(self->owed, turned(cclamp(error, gains->most), oscillator)), gains->most_owed);
    self->worst = most(self->worst, kink_of(error));
    self->error = error;
    shift_in(self, guess);
    return turned(guess, oscillator);
}

/* End a run of withheld samples with one that misses the prediction by `error`. Returns the correction. */
static inline cplx make_up(NAME(repair) * self, const NAME(repair_gains) * gains, cplx error, bool near,
                           cplx oscillator)
{
    const num count = counted(self->withheld);
    const num kink = kink_of(error);
    const bool all_lost = self->worst == 0;
    self->withheld = 0;
    if (!near || (!all_lost && kink > share(self->worst, K(0.5, UNIT)))) {
        self->last[0] = cadd(self->last[0], all_lost ? error : self->error);
        return self->owed;
    }
    /* The prediction's error grows as k (k + 1) over the k withheld samples, most of it in the last of them. */
    self->last[0] = cadd(self->last[0], cscale(error, fraction_of(count, count + K(2, GAIN))));
    const num third = share(count, K(1.0 / 3, UNIT));
    return turned(cclamp((cplx){times(error.re, third), times(error.im, third)}, gains->most_owed), oscillator);
}

/* For a sample that is lost or an outlier, or follows one. Returns what to add to the block. */
static APART cplx mend(NAME(channel) * channel, const NAME(sampler) * sampler, const NAME(repair_gains) * gains,
                       const cplx *vector)
{
    NAME(repair) *const self = &channel->repair;
    const NAME(sampler_coefficients) *const timing = sampler->coefficients;
    const cplx guess = predicted(self, timing->turn.re);
    const bool may_withhold =
        self->withheld < timing->mended && channel->age >= PRIMED_AGE && within(guess, gains->most);
    if (!vector) {
        if (may_withhold)
            return withhold(self, gains, guess, (cplx){0, 0}, sampler->oscillator);
        channel->age = 0;
        self->withheld = 0;
        self->outlier = gains->unknown;
        return (cplx){0, 0};
    }

    const cplx error = csub(*vector, guess);
    const uint32_t growth = (self->withheld + 1U) * (self->withheld + 2U) / 2;
    const bool near = kink_of(error) <= times(self->outlier, counted(growth < 127 ? growth : 127));
    self->kink = most(self->kink, self->withheld == 0 ? least(kink_of(error), self->outlier) : 0);
    if (!near && may_withhold)
        return withhold(self, gains, guess, error, sampler->oscillator);
    cplx correction = {0, 0};
    if (self->withheld > 0)
        correction = make_up(self, gains, error, near, turned(sampler->oscillator, conjugate(timing->turn)));
    self->last[0] = cclamp(self->last[0], gains->most);
    shift_in(self, *vector);
    return cadd(turned(*vector, sampler->oscillator), correction);
}

/* Returns what to add to the block for a sample in range. */
static INLINE cplx screen(NAME(channel) * channel, const NAME(sampler) * sampler, const NAME(repair_gains) * gains,
                          cplx vector)
{
    NAME(repair) *const self = &channel->repair;
    const num kink = kink_of(csub(vector, predicted(self, sampler->coefficients->turn.re)));
    if (kink > self->outlier || self->withheld > 0) {
        const cplx suspect = {vector.re, vector.im};
        return mend(channel, sampler, gains, &suspect);
    }
    self->kink = most(self->kink, kink);
    shift_in(self, vector);
    return turned(vector, sampler->oscillator);
}

/* What is usual rises at a bounded pace, so that an edge hardly moves it while lasting distortion soon does. */
static INLINE num usual_after(num usual, num value)
{
    return toward(usual, value, value > usual ? K(USUAL_RISE, UNIT) : K(USUAL_FALL, UNIT));
}

/* At the end of a block: learn its kinks. */
static INLINE void repair_block(NAME(channel) * channel, const NAME(repair_gains) * gains)
{
    NAME(repair) *const self = &channel->repair;
    if (channel->age < LEARNT_AGE)
        self->usual = channel->age <= PRIMED_AGE ? 0 : most(self->usual, self->kink);
    else
        self->usual = usual_after(self->usual, self->kink);
    self->outlier =
        channel->age < LEARNT_AGE ? gains->unknown : add(times(self->usual, K(OUTLIER, GAIN)), gains->least_kink);
    self->kink = 0;
}

#endif
