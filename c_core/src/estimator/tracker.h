/* The fourth stage: the filters of rho and omega behind their gate, through jumps, gaps and a dead bus. */
#ifndef ETABUS_TRACKER_H
#define ETABUS_TRACKER_H

#include "axis.h"
#include "gate.h"

enum {
    RHO,
    OMEGA,
    AXES
};

typedef struct {
    cplx step; /* LOG: that of the tracked level */
    cplx gate; /* LOG: how far off a measurement may be */
    num noise; /* LOG: the larger of the two parts' */
} prediction;

typedef struct {
    enum {
        STEP,
        FIRST,   /* a voltage, but none before it to compare with */
        NOTHING, /* no witness */
        DEAD     /* too little voltage */
    } kind;
    cplx voltage;       /* VOLT, unless there is nothing */
    cplx step;          /* LOG; the predicted one if none was measured */
    num noise, quiet;   /* LOG: of each part of ln v as stated, at worst and after the blend */
    bool discontinuity; /* the front end has seen one */
    uint32_t status;
} measurement;

typedef struct {
    ruling ruled;
    uint32_t status;
} outcome;

static INLINE num part_of(cplx a, int axis)
{
    return axis == RHO ? a.re : a.im;
}

static INLINE bool fits(const prediction *expected, cplx step)
{
    return is_inside(step.re - expected->step.re, expected->gate.re) &&
           is_inside(step.im - expected->step.im, expected->gate.im);
}

static INLINE void predict(NAME(tracker_state) * self, const NAME(coefficients) * gains, prediction *expected)
{
    NAME(axis) *const rho = &self->axis[RHO];
    NAME(axis) *const omega = &self->axis[OMEGA];
    const cplx noise = {axis_noise(rho, self->noise), axis_noise(omega, self->noise)};
    expected->step = (cplx){axis_predict(rho, gains), axis_predict(omega, gains)};
    expected->gate = (cplx){axis_gate(rho, &gains->tracker, noise.re), axis_gate(omega, &gains->tracker, noise.im)};
    expected->noise = most(noise.re, noise.im);
}

/* For a frame with no step. A short gap is bridged by prediction. Returns the flag. */
static INLINE uint32_t do_without(NAME(tracker_state) * self, const NAME(coefficients) * gains,
                                  const measurement *taken)
{
    NAME(gate_state) *const gate = &self->gate;
    const bool bridged = taken->kind == NOTHING && self->gap < gains->bridge_steps;
    self->gap = taken->kind == NOTHING ? self->gap + (bridged ? 1U : 0U) : 0;
    if (bridged && gate->state >= SETTLING)
        return ETABUS_SETTLING;
    const bool new_window = taken->kind == DEAD || (taken->kind == FIRST && gate->state != HOLDING);
    start_over(gate, new_window ? gains->tracker.window_steps : gate->hold - (gate->hold > 0 ? 1U : 0U));
    if (!bridged)
        self->axis[RHO].accel = self->axis[OMEGA].accel = 0;
    return taken->kind == DEAD ? ETABUS_LOW_VOLTAGE : ETABUS_SETTLING;
}

/* Whether this step ends a stride whose sample of the noise is clear of large jumps. A stride is long enough for the
 * window to leave the noise nearly independent. Once the tracker has been lost for longer than jumps explain, what
 * looked like jumps is noise. */
static INLINE bool is_clean(NAME(tracker_state) * self, const NAME(tracker_gains) * gains)
{
    const NAME(gate_state) *const gate = &self->gate;
    self->lost = gate->state == TRACKING ? 0 : self->lost + (self->lost < gains->stuck_steps ? 1U : 0U);
    self->stride = self->stride > 0 ? self->stride - 1 : gains->stride_steps - 1;
    if (gate->state < SETTLING && gate->jump > K(LARGE_JUMP, LOG) && self->lost < gains->stuck_steps)
        self->tainted = NOISE_STRIDES;
    if (self->tainted == 0)
        return true;
    self->tainted -= self->stride == 0 ? 1U : 0U;
    return false;
}

static INLINE outcome follow(NAME(tracker_state) * self, const NAME(coefficients) * gains, const measurement *taken,
                             const prediction *expected)
{
    const uint32_t gap = self->gap;
    const cplx level = {self->axis[RHO].residual, self->axis[OMEGA].residual};
    const cplx innovation = cwrap(cadd(cwrap(csub(taken->step, expected->step)), level));
    /* An innovation that has built up over lost frames says less of the speed. */
    const num built_up = lower(self->axis[OMEGA].bandwidth, UNIT - RATE) * (num)gap;
    const cplx diluted = gap == 0 ? innovation : cscale(innovation, fraction_of(K(1, RATE), K(1, RATE) + built_up));
    const ruling ruled = rule(&self->gate, &gains->tracker, diluted, expected->gate, taken->discontinuity, gap > 0);
    const bool clean = is_clean(self, &gains->tracker);
    /* While it is tracking, the gate must learn of motion too slowly to follow a smeared jump. */
    const num motion_gain = self->gate.state == TRACKING ? gains->tracker.motion_gain : gains->tracker.settling_gain;
    self->gap = 0;
    self->noise = taken->noise;

    num noise[AXES];
    for (int k = 0; k < AXES; k++) {
        NAME(axis) *const axis = &self->axis[k];
        noise[k] = most(share(taken->quiet, gains->tracker.least_share), axis->noise.learnt);
        axis->residual = part_of(innovation, k);
        if (ruled >= FOLLOW) {
            axis->motion += share(magnitude(part_of(diluted, k)) - axis->motion, motion_gain);
            axis_correct(axis, gains, part_of(diluted, k), noise[k], gains->tracker.most_scatter[k]);
        } else if (ruled == ANCHOR) {
            axis_anchor(axis, gains, part_of(taken->step, k), noise[k]);
        }
        noise_add(&axis->noise, part_of(taken->step, k));
    }
    const bool lagging = is_lagging(&self->axis[OMEGA], gains);
    for (int k = 0; k < AXES && self->stride == 0; k++)
        noise_learn(&self->axis[k].noise, gains->tracker.noise_gain, noise[k], clean, lagging);
    const bool trusted = self->gate.state == TRACKING && gap <= 1 && !lagging &&
                         self->axis[OMEGA].scatter < gains->tracker.trusted_scatter;
    return (outcome){ruled, ruled == COAST ? ETABUS_JUMP : trusted ? 0 : ETABUS_SETTLING};
}

static INLINE outcome track(NAME(tracker_state) * self, const NAME(coefficients) * gains, const measurement *taken,
                            const prediction *expected)
{
    outcome result =
        taken->kind == STEP ? follow(self, gains, taken, expected) : (outcome){COAST, do_without(self, gains, taken)};
    for (NAME(axis) *axis = self->axis; axis < self->axis + AXES; axis++) {
        if (!is_inside(axis->speed, gains->limit)) {
            axis->speed = axis->speed < 0 ? -gains->limit : gains->limit;
            result.status |= result.ruled == COAST ? 0 : ETABUS_SATURATED;
        }
    }
    return result;
}

#endif
