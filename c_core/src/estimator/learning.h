/* What the tracker learns as it goes: the noise, the gate's width, and whether it is calm.
 *
 * A calm tracker is narrow and sees only noise. Little changes from step to step then, so it learns and adapts in
 * turns, and a routine step is no more than a prediction and a correction. */
#ifndef ETABUS_LEARNING_H
#define ETABUS_LEARNING_H

#include "axis.h"
#include "gate.h"

enum {
    STARTING, /* there is nothing to predict from */
    PASSING,  /* a jump, or a glitch if the level comes back */
    ANCHORED, /* on one step, which may have been part of another jump */
    TRACKING
};

static inline cplx speed_of(const NAME(tracker_state) * state)
{
    return (cplx){state->rho.speed, state->omega.speed};
}

static inline num widest(const NAME(tracker_state) * state)
{
    return most(state->rho.bandwidth, state->omega.bandwidth);
}

static inline num noise_of(const NAME(estimator) * self)
{
    return most(self->blend.noise, self->tracker.noise);
}

static APART void weigh_noise(NAME(estimator) * self)
{
    const NAME(tracker_gains) *const gains = &self->coefficients->tracker;
    NAME(tracker_state) *const state = &self->tracker;
    state->scatter = capped(product(noise_of(self), gains->guard_gain), LOG + RATE - SPEED, SPEED + 8);
    state->per_noise = divide(gains->bias_gain, most(self->blend.quiet, state->noise), COARSE + LOG - UNIT);
}

/* Whether the speeds can be shown as they are for CALM_STEPS routine steps, and will stay within their limit. */
static inline bool is_calm(const NAME(estimator) * self)
{
    const NAME(coefficients) *const gains = self->coefficients;
    const NAME(tracker_state) *const state = &self->tracker;
    const cplx half = {half_gain(&state->rho, gains), half_gain(&state->omega, gains)};
    return self->settle == 0 && most(state->rho.guard, state->omega.guard) <= K(GUARD_FREE, SPEED) &&
           is_small(speed_of(state), share(gains->limit, K(0.5, UNIT))) &&
           is_small(half, share(gains->limit, K(1.0 / (8 * CALM_STEPS), UNIT)));
}

/* From a step that passed the gate, and stands for `steps`. */
static APART void learn(NAME(estimator) * self, num innovation, num change, num steps)
{
    const NAME(tracker_gains) *const gains = &self->coefficients->tracker;
    NAME(tracker_state) *const state = &self->tracker;
    const num bandwidth = widest(state);
    const num learning = gains->learning * steps;
    /* A step holds the noise of two frames. This settles at 0.9 of white noise, so it leaves a true figure alone. */
    if (self->gap == 0 && state->phase == TRACKING) {
        const num sample = share(change, share(ONE - bandwidth, K(0.56, UNIT)));
        state->noise += share(least(sample, K(NOISE_MOST, LOG)) - state->noise, learning);
    }
    gate_learn(&state->gate, gains, innovation, bandwidth, learning);
    weigh_noise(self);
    state->routine =
        bandwidth < gains->calm && is_calm(self) ? least(noise_of(self) * ROUTINE, K(ROUTINE_MOST, LOG)) : 0;
    if (state->tick - self->blend.tick >= self->coefficients->row.patrol_steps)
        self->blend.highest = 0;
}

/* While the tracker is calm, adapting and learning take turns. */
static APART void do_chore(NAME(estimator) * self, num innovation, num change)
{
    NAME(tracker_state) *const state = &self->tracker;
    if (state->tick % CALM_STEPS == 0) {
        learn(self, innovation, change, CALM_STEPS);
        return;
    }
    NAME(axis) *const axis = state->tick % (CALM_STEPS / 2) == 0 ? &state->rho : &state->omega;
    axis_adapt(axis, self);
    if (axis->bandwidth >= self->coefficients->tracker.calm)
        state->routine = 0;
}

#endif
