/* The fourth stage: the filters of rho and omega behind their gate, and what they do at a jump, a gap or a dead bus.
 *
 * An innovation past the gate is a jump. The output is held while the phasors' window passes over it, and the filters
 * start again from the next step, since eta steps at an event too. A real change of any size therefore costs a window
 * and a few steps, and is never hidden. */
#ifndef ETABUS_TRACKER_H
#define ETABUS_TRACKER_H

#include "axis.h"

enum {
    RHO,
    OMEGA,
    AXES
};

/* The states of the tracker. */
enum {
    HOLDING,  /* there is nothing to predict from */
    PASSING,  /* the same, unless the level comes back and shows that the jump was a glitch */
    SETTLING, /* following again, and not yet confirmed */
    TRACKING
};

typedef struct {
    cplx step;    /* LOG: what the next measurement should be */
    cplx gate;    /* LOG: how far off it may be */
    cplx advance; /* LOG: the step of the tracked level */
    num noise;    /* LOG: the larger of the two parts' */
} prediction;

typedef struct {
    enum {
        STEP,
        FIRST,   /* a voltage, but none before it to compare with */
        NOTHING, /* no witness */
        DEAD     /* too little voltage */
    } kind;
    cplx voltage;       /* VOLT, unless there is nothing */
    cplx step;          /* LOG */
    num noise, quiet;   /* LOG: of each part of ln v as stated, at worst and after the blend */
    bool discontinuity; /* the front end has seen one */
    uint32_t status;
} measurement;

/* What the tracker has for the report. */
typedef struct {
    bool measured; /* the speeds have taken in this frame */
    uint32_t status;
} outcome;

static INLINE num part_of(cplx a, int axis)
{
    return axis == RHO ? a.re : a.im;
}

static INLINE bool fits(const prediction *expected, cplx step)
{
    const cplx innovation = cwrap(csub(step, expected->advance));
    return magnitude(innovation.re) < expected->gate.re && magnitude(innovation.im) < expected->gate.im;
}

static INLINE void predict(NAME(tracker_state) * self, const NAME(coefficients) * gains, prediction *expected)
{
    num advance[AXES];
    num gate[AXES];
    expected->noise = self->noise;
    for (int k = 0; k < AXES; k++) {
        const num noise = most(self->noise, noise_learnt(&self->axis[k].noise));
        advance[k] = axis_predict(&self->axis[k], gains);
        gate[k] = least(axis_gate(&self->axis[k], &gains->tracker, noise), K(MOST_INNOVATION, LOG));
        expected->noise = most(expected->noise, noise);
    }
    expected->advance = (cplx){advance[RHO], advance[OMEGA]};
    expected->step = cwrap(csub(expected->advance, (cplx){self->axis[RHO].residual, self->axis[OMEGA].residual}));
    expected->gate = (cplx){gate[RHO], gate[OMEGA]};
}

static INLINE void hold(NAME(tracker_state) * self, uint32_t state, uint32_t steps, num jump)
{
    self->state = state;
    self->hold = steps;
    self->jump = jump;
}

/* For a frame with no step. A short gap is bridged by prediction. Any other break may hide a large jump. */
static INLINE uint32_t do_without(NAME(tracker_state) * self, const NAME(coefficients) * gains,
                                  const measurement *taken)
{
    const bool bridged = taken->kind == NOTHING && self->gap < gains->bridge_steps;
    self->gap = taken->kind == NOTHING ? self->gap + (bridged ? 1U : 0U) : 0;
    if (bridged && self->state >= SETTLING)
        return ETABUS_SETTLING;
    const bool new_window = taken->kind == DEAD || (taken->kind == FIRST && self->state != HOLDING);
    hold(self, HOLDING, new_window ? gains->tracker.window_steps : self->hold - (self->hold > 0 ? 1U : 0U), K(1, LOG));
    if (!bridged)
        self->axis[RHO].accel = self->axis[OMEGA].accel = 0;
    return taken->kind == DEAD ? ETABUS_LOW_VOLTAGE : ETABUS_SETTLING;
}

/* Samples are a stride apart, so that the window leaves their noise nearly independent. */
static INLINE void learn_noise(NAME(tracker_state) * self, const NAME(tracker_gains) * gains, const measurement *taken)
{
    self->noise = taken->noise;
    self->stride = self->stride > 0 ? self->stride - 1 : gains->stride_steps - 1;
    for (int k = 0; k < AXES; k++) {
        NAME(noise_state) *const noise = &self->axis[k].noise;
        noise_add(noise, part_of(taken->step, k));
        if (self->stride == 0)
            noise_learn(noise, gains->noise_gain, most(taken->quiet, noise_learnt(noise)),
                        self->unsure >= gains->stuck_steps);
    }
}

/* How far the innovation is past the gate, or inside it if that is negative. */
static INLINE num past_gate(const prediction *expected, cplx innovation)
{
    return most(magnitude(innovation.re) - expected->gate.re, magnitude(innovation.im) - expected->gate.im);
}

/* Move between the states on an innovation. Returns whether the filters are to take it. */
static INLINE bool pass_gate(NAME(tracker_state) * self, const NAME(tracker_gains) * gains, const prediction *expected,
                             cplx innovation, bool discontinuity)
{
    const num excess = past_gate(expected, innovation);
    /* A smeared jump crosses the gate slowly, so the level must be well back to count as a glitch. */
    if (self->state == PASSING && !discontinuity && excess + (gains->window_steps > 0 ? peak(innovation) : 0) < 0)
        self->state = TRACKING;
    if (self->state < SETTLING) {
        self->jump = most(self->jump, peak(innovation));
        return false;
    }
    if (excess < 0) {
        self->confirmed += self->confirmed < gains->settle_steps ? 1U : 0U;
        return true;
    }
    /* After a jump, eta moves fast for a while. Such steps are followed, but confirm nothing. */
    if (self->state == SETTLING && excess < least(self->jump * 2, gains->event)) {
        self->confirmed = 0;
        return true;
    }
    hold(self, self->state == TRACKING ? PASSING : HOLDING, gains->window_steps + 1, peak(innovation));
    return false;
}

static INLINE outcome follow(NAME(tracker_state) * self, const NAME(coefficients) * gains, const measurement *taken,
                             const prediction *expected)
{
    const cplx innovation = cwrap(csub(taken->step, expected->step));
    const uint32_t gap = self->gap;
    const num dilution =
        gap == 0 ? ONE
                 : fraction_of(K(1, RATE), K(1, RATE) + lower(self->axis[OMEGA].bandwidth, UNIT - RATE) * (num)gap);
    self->gap = 0;
    self->axis[RHO].residual = innovation.re;
    self->axis[OMEGA].residual = innovation.im;
    /* Two steps more: this one, and the one from the last frame that holds the discontinuity. */
    if (taken->discontinuity)
        hold(self, self->state == PASSING || self->state == TRACKING ? PASSING : HOLDING, gains->tracker.ring_steps + 2,
             self->state < SETTLING ? self->jump : 0);

    const bool passed = pass_gate(self, &gains->tracker, expected, cscale(innovation, dilution), taken->discontinuity);
    if (!passed && (self->hold > 0 || gap > 0)) {
        self->hold -= self->hold > 0 ? 1U : 0U;
        return (outcome){false, ETABUS_JUMP};
    }
    for (int k = 0; k < AXES; k++) {
        NAME(axis) *const axis = &self->axis[k];
        const num noise = most(taken->quiet, noise_learnt(&axis->noise));
        if (passed) {
            axis_correct(axis, gains, dilution);
            axis_adapt(axis, &gains->tracker, part_of(innovation, k), noise);
        } else {
            axis_anchor(axis, gains, part_of(taken->step, k), noise);
        }
    }
    if (!passed) {
        self->state = SETTLING;
        self->confirmed = 0;
    }
    const bool quiet = self->axis[OMEGA].scatter < K(1.25 * MOST_SCATTER, SPEED);
    if (self->confirmed == gains->tracker.settle_steps)
        self->state = TRACKING;
    const bool in_range = within((cplx){self->axis[RHO].speed, self->axis[OMEGA].speed}, gains->limit);
    return (outcome){true, (self->state == TRACKING && quiet && gap <= 1 ? 0 : ETABUS_SETTLING) |
                               (in_range ? 0 : ETABUS_SATURATED)};
}

static INLINE outcome track(NAME(tracker_state) * self, const NAME(coefficients) * gains, const measurement *taken,
                            const prediction *expected)
{
    if (taken->kind != STEP)
        return (outcome){false, do_without(self, gains, taken)};
    learn_noise(self, &gains->tracker, taken);
    const outcome result = follow(self, gains, taken, expected);
    self->unsure = self->state == TRACKING ? 0 : self->unsure + (self->unsure < gains->tracker.stuck_steps ? 1U : 0U);
    return result;
}

#endif
