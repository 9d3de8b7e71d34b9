/* The tracker's gate and its four states.
 *
 * An innovation past the gate is a jump. The output is held while the phasors' window passes over it, and the filters
 * start again from the next step, since eta steps at an event too. A real change of any size therefore costs a window
 * and a few steps, and is never hidden. A trip never widens the gate. */
#ifndef ETABUS_GATE_H
#define ETABUS_GATE_H

#include "../arithmetic/arith.h"
#include "tuning.h"

enum {
    HOLDING,  /* there is nothing to predict from */
    PASSING,  /* the same, unless the level comes back and shows that the jump was a glitch */
    SETTLING, /* following again, and not yet proven */
    TRACKING
};

/* What the filters are to do with a frame. */
typedef enum {
    COAST,  /* nothing */
    ANCHOR, /* start again from it */
    FOLLOW, /* take it, though it is outside the gate */
    ACCEPT
} ruling;

static INLINE void hold(NAME(gate_state) * self, uint32_t steps, num jump)
{
    self->state = self->state == TRACKING || self->state == PASSING ? PASSING : HOLDING;
    self->hold = steps;
    self->jump = jump;
}

/* After a break that is not bridged, which may hide a large jump. */
static INLINE void start_over(NAME(gate_state) * self, uint32_t steps)
{
    self->state = HOLDING;
    self->hold = steps;
    self->jump = K(1, LOG);
}

/* After a jump eta moves fast for a while, and a magnitude may flicker. */
static INLINE bool is_aftermath(const NAME(gate_state) * self, const NAME(tracker_gains) * gains, cplx excess)
{
    return self->state == SETTLING && most(excess.re, excess.im) < 2 * self->jump && excess.im < gains->event &&
           excess.re < gains->flicker;
}

/* `gate` is how large each part of the innovation may be. A step that spans a gap is no step to start from. */
static INLINE ruling rule(NAME(gate_state) * self, const NAME(tracker_gains) * gains, cplx innovation, cplx gate,
                          bool discontinuity, bool after_gap)
{
    const cplx excess = {magnitude(innovation.re) - gate.re, magnitude(innovation.im) - gate.im};
    /* Two steps more: this one, and the one from the last frame that holds the discontinuity. */
    if (discontinuity)
        hold(self, gains->ring_steps + 2, self->state < SETTLING ? self->jump : 0);

    /* A smeared jump crosses the gate slowly, so the level must be well back to count as a glitch. */
    const num margin = self->state == PASSING && gains->window_steps > 0 ? peak(innovation) : 0;
    if (self->state != HOLDING && !discontinuity && excess.re < -margin && excess.im < -margin) {
        self->proof -= self->proof > 0 ? 1U : 0U;
        self->state = self->proof > 0 ? SETTLING : TRACKING;
        return ACCEPT;
    }
    /* It may also be a second jump, which takes half a window to show its bend. */
    if (is_aftermath(self, gains, excess)) {
        self->proof = gains->settle_steps + gains->window_steps / 2;
        return FOLLOW;
    }

    if (self->state >= SETTLING)
        hold(self, gains->window_steps + 1, 0);
    self->jump = most(self->jump, peak(innovation));
    if (self->hold > 0 || after_gap) {
        self->hold -= self->hold > 0 ? 1U : 0U;
        return COAST;
    }
    self->state = SETTLING;
    self->proof = gains->settle_steps;
    return ANCHOR;
}

#endif
