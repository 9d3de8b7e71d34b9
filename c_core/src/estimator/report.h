/* The last stage: the output, which is held while nothing is measured, and its uncertainty. */
#ifndef ETABUS_REPORT_H
#define ETABUS_REPORT_H

#include "tracker.h"

/* Move the output only as far as the speed is surely away from it. A wide bandwidth then shows a real change at once,
 * but not its noise. */
static INLINE num shown(const NAME(axis) * axis, num last)
{
    const num band = most(axis->scatter * (num)DEAD_BAND - K(FREE_BAND, SPEED), 0);
    return axis->speed + clamp(add(last, -axis->speed), least(band, K(MOST_RAD_S / 4, SPEED)));
}

/* The error of a measured omega: the scatter from noise, the lag that the bias shows, and what the dead band hides. */
static INLINE num doubt_of(const NAME(axis) * axis, const NAME(coefficients) * gains, num omega)
{
    const num lag = share(axis->motion, share(axis->bandwidth, axis->bandwidth));
    const num gain = K(DOUBT_NOISE, GAIN) + share(magnitude(axis->bias), K(DOUBT_LAG, UNIT));
    return capped(product(axis->scatter, gain), GAIN, SCATTER_BITS) +
           share(magnitude(axis->speed - omega), K(0.5, UNIT)) +
           capped(product(lag, gains->rate), LOG + RATE - SPEED, SCATTER_BITS);
}

static INLINE void update_output(NAME(output) * self, const NAME(coefficients) * gains,
                                 const NAME(tracker_state) * tracker, const measurement *taken, outcome result)
{
    const NAME(axis) *const omega = &tracker->axis[OMEGA];
    if (taken->kind != NOTHING)
        copy(&self->voltage, &taken->voltage);
    /* A step that nothing has confirmed may be a part of the next jump, so it is shown only if it is plausible. */
    const num plausible =
        K(PLAUSIBLE_RAD_S, SPEED) +
        rough(product(least(tracker->jump, K(1, LOG)), K(2 * PLAUSIBLE_RAD_S, GAIN)), LOG + GAIN - SPEED);
    if (result.measured && (tracker->confirmed > 0 || is_inside(add(omega->speed, -self->omega), plausible))) {
        const num before = self->omega;
        self->rho = shown(&tracker->axis[RHO], self->rho);
        self->omega = shown(omega, self->omega);
        self->doubt = doubt_of(omega, gains, self->omega);
        if (tracker->confirmed == 0)
            self->doubt += least(magnitude(add(self->omega, -before)), K(MOST_RAD_S / 4, SPEED));
    } else {
        const num drift = K(DOUBT_DRIFT, ACCEL) + share(magnitude(self->accel), K(0.5, UNIT));
        self->doubt += capped(product(drift, gains->period), ACCEL + TIME - SPEED, SPEED_STEP_BITS);
    }
    self->doubt = least(self->doubt, gains->limit);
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
