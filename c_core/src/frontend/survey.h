/* What the filter must know of the signal: its rough frequency, whether it carries a tone, and whether it has an edge.
 *
 * All three come from the step of ln v behind a short filter. The change of that step, less what a ramp makes of it, is
 * the ripple. A tone turns ln v in a small circle, so rho and omega ripple alike and the ripple turns evenly, at the
 * tone's distance from the fundamental. A true swing of frequency moves omega alone, and flicker rho alone: their
 * ripple only changes sign. */
#ifndef ETABUS_SURVEY_H
#define ETABUS_SURVEY_H

#include "../arithmetic/log_step.h"
#include "repair.h"

enum {
    GUIDE_BLOCKS = 5,              /* in the short filter */
    EDGE_BLOCKS = GUIDE_BLOCKS + 4 /* for which one edge stays in the ripple */
};

/* A quarter of the phasor of the last cycle and a half, with nulls at DC and the negative sequence. */
static INLINE cplx guide_of(const cplx *blocks)
{
    wide re = 0;
    wide im = 0;
    for (int k = 0; k < GUIDE_BLOCKS; k++) {
        const num tap = k == 0 || k == GUIDE_BLOCKS - 1 ? K(1.0 / 32, UNIT) : K(1.0 / 16, UNIT);
        re += product(blocks[k].re, tap);
        im += product(blocks[k].im, tap);
    }
    return (cplx){narrow(re), narrow(im)};
}

static INLINE bool is_guide(const NAME(channel) * channel, cplx guide)
{
    return channel->age > GUIDE_BLOCKS + 1 && !within(guide, K(LEAST_GUIDE / 4, VOLT));
}

/* Follow the turn of the ripple. A tone that has been found is kept until it is half as clear. */
static INLINE void find_tone(NAME(survey) * self, cplx ripple, bool growing)
{
    const num angle = arctangent(share(ripple.re, K(0.5, UNIT)), share(ripple.im, K(0.5, UNIT)));
    const num surprise = wrap(wrap(angle - self->angle) - self->turn);
    self->angle = angle;
    if (self->has_tone && self->edge > 0)
        return;
    const num gain = growing && !self->has_tone ? K(GROWING_GAIN, UNIT) : K(SURVEY_GAIN, UNIT);
    self->turn = wrap(self->turn + share(surprise, gain));
    self->unevenness += share(magnitude(surprise) - self->unevenness, gain);

    const num turn = least(magnitude(self->turn), K(1, LOG));
    const num lenience = self->has_tone ? K(0.5, UNIT) : ONE;
    self->has_tone = turn > K(NEAREST_TONE, LOG) &&
                     share(self->unevenness, lenience) < share(turn, K(STEADY_TONE, UNIT)) &&
                     self->usual > share(share(turn, K(LEAST_TONE, UNIT)), lenience);
}

/* Take the guide's phasor. Returns whether there is an edge: one that does not follow another at once, or a swelling
 * tone. */
static APART bool survey_block(NAME(survey) * self, const cplx *guide)
{
    const cplx step = log_step(guide, &self->guide);
    const cplx ripple = cwrap(csub(cwrap(csub(step, self->step)), self->trend));
    const num edge = add(times(self->usual, K(EDGE, GAIN)), K(LEAST_EDGE, LOG));
    const bool learnt = self->age > 2 + ETABUS_FRAMES_A_CYCLE;
    const num height = size(ripple);
    const bool begins = learnt && self->edge <= 2 && height > edge;
    const bool swelling =
        self->has_tone && height - self->usual > share(height, K(SWELLING, UNIT)) + K(LEAST_EDGE, LOG);
    self->lasting = begins ? self->edge > 0 : self->lasting;
    self->edge = begins ? EDGE_BLOCKS : self->edge - (self->edge > 0 ? 1U : 0U);
    copy(&self->guide, guide);
    self->step = step;
    /* A tone shakes the offset, which places the notch. */
    const num gain = self->has_tone ? K(TONE_GAIN, UNIT) : K(SURVEY_GAIN, UNIT);
    if (self->age >= 2) {
        /* One edge teaches nothing of what is usual. If the next follows at once, it is distortion that lasts. */
        if (self->edge == 0 || self->lasting)
            self->usual = usual_after(self->usual, learnt ? least(self->height, edge) : height);
        self->height = self->edge == 0 || self->lasting ? height : self->usual;
        find_tone(self, ripple, height > self->usual);
        self->trend = cwrap(cadd(self->trend, cscale(cclamp(ripple, edge), gain)));
    }
    if (self->age > 0 && (self->edge == 0 || self->lasting))
        self->offset = wrap(self->offset + share(wrap(step.im - self->offset), learnt ? gain : ONE));
    self->offset = wrap(self->offset + self->trend.im);
    self->age += self->age < OLDEST ? 1U : 0U;
    return (begins && !self->lasting) || swelling;
}

/* With no live voltage there is nothing to follow. */
static INLINE void survey_forget(NAME(survey) * self)
{
    self->age = self->edge = 0;
    self->offset = self->usual = self->turn = self->trend.re = self->trend.im = 0;
    self->has_tone = false;
}

#endif
