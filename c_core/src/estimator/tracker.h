/* The two axes behind their gate, and what they do at a jump, a gap or a dead bus.
 *
 * An innovation past the gate is a jump: the output is held while the phasor window passes over it, and the tracker
 * starts again from the next step, since eta steps at an event too. A real change of any size therefore costs a window
 * and two steps, and is never hidden. */
#ifndef ETABUS_TRACKER_H
#define ETABUS_TRACKER_H

#include "../arithmetic/log_step.h"
#include "learning.h"

/* Start again after `coast` steps. The break is taken for a large jump. */
static APART void tracker_restart(NAME(estimator) * self, uint32_t coast)
{
    NAME(tracker_state) *const state = &self->tracker;
    state->phase = STARTING;
    state->coast = coast;
    state->jump = K(1, LOG);
    state->rho.accel = state->omega.accel = 0;
}

/* Go on by a step, and return how far `step` is from what was expected. */
static APART cplx surprise(NAME(estimator) * self, cplx step)
{
    NAME(tracker_state) *const state = &self->tracker;
    return (cplx){step.re - axis_predict(&state->rho, self->coefficients, &state->rho.speed),
                  step.im - axis_predict(&state->omega, self->coefficients, &state->omega.speed)};
}

static inline cplx residual_of(const NAME(tracker_state) * state)
{
    return (cplx){state->rho.residual, state->omega.residual};
}

/* Returns whether either speed was at its limit. */
static APART bool limit_speeds(NAME(estimator) * self)
{
    NAME(tracker_state) *const state = &self->tracker;
    const num limit = self->coefficients->limit;
    if (within(speed_of(state), limit))
        return false;
    state->rho.speed = clamp(state->rho.speed, limit);
    state->omega.speed = clamp(state->omega.speed, limit);
    return true;
}

static APART void show(NAME(estimator) * self)
{
    self->rho = axis_output(&self->tracker.rho, self->rho);
    self->omega = axis_output(&self->tracker.omega, self->omega);
}

static APART void anchor(NAME(estimator) * self, cplx step)
{
    NAME(tracker_state) *const state = &self->tracker;
    weigh_noise(self);
    axis_anchor(&state->rho, self, step.re);
    axis_anchor(&state->omega, self, step.im);
    gate_reopen(&state->gate, &self->coefficients->tracker, state->jump);
    state->phase = ANCHORED;
    self->settle = state->settle;

    const cplx moved = {add(state->rho.speed, -self->rho), add(state->omega.speed, -self->omega)};
    const num believed = rough(product(least(state->jump, K(1, LOG)), K(BELIEVED_JUMP, GAIN)), LOG + GAIN - SPEED);
    if (within(moved, add(K(BELIEVED_RAD_S, SPEED) + believed, state->omega.guard)))
        show(self);
}

/* Leave the whole innovation in the residuals, and return its size. */
static APART num take_in(NAME(tracker_state) * state, cplx change)
{
    const cplx innovation = fold(cadd(fold(change), residual_of(state)));
    state->rho.residual = innovation.re;
    state->omega.residual = innovation.im;
    state->routine = 0;
    return peak(innovation);
}

/* For a step that did not pass the gate. Returns the flag. */
static APART uint32_t hold(NAME(estimator) * self, cplx step, num innovation)
{
    const NAME(coefficients) *const gains = self->coefficients;
    NAME(tracker_state) *const state = &self->tracker;
    if (state->phase >= ANCHORED) {
        gate_trip(&state->gate, &gains->tracker, noise_of(self), state->tick);
        state->phase = self->settle == 0 ? PASSING : STARTING;
        state->coast = gains->tracker.window_steps + 1;
        state->jump = 0;
    }
    self->gap = 0;
    if (state->coast == 0) {
        anchor(self, step);
        return ETABUS_SETTLING;
    }
    state->coast--;
    state->settle = gains->settle_steps;
    state->jump = most(state->jump, innovation);
    limit_speeds(self);
    return ETABUS_JUMP;
}

static INLINE void correct(NAME(tracker_state) * state, cplx innovation)
{
    axis_correct(&state->rho, innovation.re);
    axis_correct(&state->omega, innovation.im);
    state->tick++;
}

/* For a step that is not routine. Returns the flags. */
static APART uint32_t judge(NAME(estimator) * self, num step_re, num step_im)
{
    const NAME(coefficients) *const gains = self->coefficients;
    NAME(tracker_state) *const state = &self->tracker;
    const cplx step = {step_re, step_im};
    const cplx change = surprise(self, step);
    const num innovation = take_in(state, change);
    /* A smeared jump crosses the gate slowly, so with a window the level must be well back to count as a glitch. */
    const num tested =
        state->phase == PASSING && gains->tracker.window_steps > 0 ? innovation + innovation : innovation;
    if (state->phase == STARTING || !gate_passes(&state->gate, &gains->tracker, tested, noise_of(self), widest(state)))
        return hold(self, step, innovation);
    if (self->gap > 0) {
        const num rate = divide(gains->rate, from_integer((int32_t)(self->gap + 1) << RATE, RATE), RATE);
        axis_tune(&state->rho, state->rho.bandwidth, rate);
        axis_tune(&state->omega, state->omega.bandwidth, rate);
    }
    correct(state, residual_of(state));
    const uint32_t saturated = limit_speeds(self) ? ETABUS_SATURATED : 0;
    self->settle -= self->settle > 0 ? 1U : 0U;
    axis_adapt(&state->rho, self);
    axis_adapt(&state->omega, self);
    learn(self, innovation, peak(change), 1);
    state->phase = TRACKING;
    show(self);
    const bool settling = self->settle > 0 || self->gap > 0;
    self->gap = 0;
    if (settling)
        return saturated | ETABUS_SETTLING;
    self->accel = state->omega.accel;
    return saturated;
}

/* Take a step if it is routine, and return whether it was. */
static INLINE bool follow(NAME(estimator) * self, cplx step)
{
    NAME(tracker_state) *const state = &self->tracker;
    cplx speed;
    const cplx change = {step.re - axis_predict(&state->rho, self->coefficients, &speed.re),
                         step.im - axis_predict(&state->omega, self->coefficients, &speed.im)};
    const cplx innovation = {bounded(change.re, EXPECTED_BITS) + state->rho.residual,
                             bounded(change.im, EXPECTED_BITS) + state->omega.residual};
    if (!is_small(innovation, state->routine))
        return false;
    state->rho.speed = speed.re;
    state->omega.speed = speed.im;
    correct(state, innovation);
    self->rho = state->rho.speed;
    self->omega = state->omega.speed;
    self->accel = state->omega.accel;
    if (state->tick % (CALM_STEPS / 4) == 0)
        do_chore(self, peak(innovation), peak(change));
    return true;
}

#endif
