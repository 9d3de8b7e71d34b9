/* The last stage: the output, which is held while nothing is measured, and its uncertainty. */
#ifndef ETABUS_REPORT_H
#define ETABUS_REPORT_H

#include "tracker.h"

/* Move the output only as far as the speed is surely away from it. A wide bandwidth then shows a real change at once,
 * but not its noise. */
static INLINE num shown(const NAME(axis) * axis, num last)
{
    const num band = bounded(axis->scatter * (num)DEAD_BAND - K(FREE_BAND, SPEED), SCATTER_BITS);
    return band > 0 ? axis->speed + clamp(add(last, -axis->speed), band) : axis->speed;
}

/* The error of a measured omega: the scatter from noise, more of it where the bias shows a lag, what the recent
 * innovations move it by, and what the dead band hides. */
static INLINE num doubt_of(const NAME(axis) * axis, const NAME(coefficients) * gains, num omega)
{
    const num motion = share(axis->motion, share(axis->bandwidth, axis->bandwidth));
    return capped(product(axis->scatter, K(DOUBT_NOISE, GAIN) + magnitude(axis->bias)), GAIN, SCATTER_BITS) +
           capped(product(motion, gains->rate), LOG + RATE - SPEED, SCATTER_BITS) +
           halved(magnitude(axis->speed - omega));
}

/* A step outside the gate may be a part of the next jump, so it is shown only if it is plausible. */
static INLINE bool is_shown(const NAME(tracker_state) * tracker, ruling ruled, num moved)
{
    if (ruled == COAST || ruled == ACCEPT)
        return ruled == ACCEPT;
    const num scale = K(1, LOG) + 2 * least(tracker->gate.jump, K(1, LOG));
    return moved < rough(product(scale, K(PLAUSIBLE_RAD_S, SPEED)), LOG);
}

static INLINE void update_output(NAME(output) * self, const NAME(coefficients) * gains,
                                 const NAME(tracker_state) * tracker, const measurement *taken, outcome result)
{
    const NAME(axis) *const omega = &tracker->axis[OMEGA];
    const num moved = magnitude(add(omega->speed, -self->omega));
    if (taken->kind != NOTHING)
        copy(&self->voltage, &taken->voltage);
    if (is_shown(tracker, result.ruled, moved)) {
        self->rho = shown(&tracker->axis[RHO], self->rho);
        self->omega = shown(omega, self->omega);
        self->doubt = doubt_of(omega, gains, self->omega) + (result.ruled == ACCEPT ? 0 : moved);
    } else {
        const num drift = K(DOUBT_DRIFT, ACCEL) + halved(magnitude(self->accel));
        self->doubt = least(self->doubt + capped(product(drift, gains->period), ACCEL + TIME - SPEED, SPEED_STEP_BITS),
                            gains->limit);
    }
    if (!(result.status & ETABUS_UNTRUSTED))
        self->accel = omega->accel;
}

static INLINE num in_hertz(num rad_s)
{
    return rough(product(rad_s, K(0.5 / PI, UNIT)), SPEED + UNIT - HERTZ);
}

static INLINE void report(const NAME(output) * self, const NAME(coefficients) * gains, uint32_t status,
                          NAME(estimate) * estimate)
{
    estimate->rho = self->rho;
    estimate->omega = self->omega;
    estimate->frequency_hz = gains->nominal + in_hertz(self->omega);
    estimate->rocof_hz_s = rough(product(self->accel, K(0.5 / PI, 32)), 32);
    estimate->status = status;
    copy(&estimate->voltage, &self->voltage);
    estimate->uncertainty_hz = in_hertz(self->doubt);
}

#endif
