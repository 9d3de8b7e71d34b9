/* A third-order tracker of one part of ln v: its level, its speed (rho or omega) and its acceleration.
 *
 * It never holds the level itself, only the residual from the measured one, so nothing grows or drifts. One number,
 * the bandwidth, sets all three gains. It narrows as a least-squares fit does with more samples, and widens while the
 * innovations keep to one side. */
#ifndef ETABUS_AXIS_H
#define ETABUS_AXIS_H

#include "../arithmetic/arith.h"
#include "tuning.h"

/* Fixed point holds what a step adds to the speed to these powers of two, so that no sum overflows. */
enum {
    SPEED_STEP_BITS = SPEED + 5,
    ACCEL_STEP_BITS = ACCEL + 13,
    ACCEL_BITS = ACCEL + 14,
    EXPECTED_BITS = LOG + 2
};

/* Half of what the acceleration adds to the speed in a step. */
static INLINE num half_gain(const NAME(axis) * axis, const NAME(coefficients) * gains)
{
    return capped(product(axis->accel, gains->tracker.half_period), ACCEL + TIME - SPEED, SPEED_STEP_BITS);
}

/* The change of level that the next step should bring, as a LOG, and the speed after it, which is left unlimited. */
static INLINE num axis_predict(const NAME(axis) * axis, const NAME(coefficients) * gains, num *speed)
{
    const num half = half_gain(axis, gains);
    const num middle = axis->speed + half;
    *speed = middle + half;
    return capped(product(middle, gains->period), SPEED + TIME - LOG, EXPECTED_BITS);
}

static INLINE void axis_correct(NAME(axis) * axis, num innovation)
{
    const num push = capped(product(innovation, axis->push), LOG + RATE - SPEED, SPEED_STEP_BITS);
    axis->speed += push;
    axis->accel =
        bounded(axis->accel + capped(product(push, axis->lean), SPEED + RATE - ACCEL, ACCEL_STEP_BITS), ACCEL_BITS);
    axis->residual = rough(product(innovation, axis->keep), 31);
    axis->drift += innovation;
}

/* Work out the gains for a bandwidth. `rate` is less than the steps' own if the next innovation builds up over several.
 */
static APART void axis_tune(NAME(axis) * axis, num u, num rate)
{
    const num rad_s = share(rate, u);
    axis->bandwidth = u;
    axis->keep = rough(product(ONE - u, ONE - u), 2 * UNIT - 31);
    axis->push = share(rad_s + rad_s, u);
    axis->lean = share(least(rad_s, K(ACCEL_RAD_S, RATE)), K(ACCEL_GAIN / 2, UNIT) + share(u, K(0.25, UNIT)));
}

/* Start from a first difference. */
static APART void axis_anchor(NAME(axis) * axis, const NAME(estimator) * self, num step)
{
    const NAME(coefficients) *const gains = self->coefficients;
    axis->accel = rough(product(axis->accel, K(ACCEL_KEPT, UNIT)), UNIT);
    axis->speed = clamp(add(mul(step, gains->rate, LOG + RATE - SPEED), half_gain(axis, gains)), gains->limit);
    axis->residual = axis->bias = axis->drift = 0;
    axis->tick = self->tracker.tick;
    axis->guard = most(times(self->tracker.scatter, K(GUARD, GAIN)), K(GUARD_FREE, SPEED));
    axis_tune(axis, K(REOPENED, UNIT), gains->rate);
}

/* Set the bandwidth from the innovations since it was last set. */
static APART void axis_adapt(NAME(axis) * axis, const NAME(estimator) * self)
{
    const NAME(tracker_state) *const tracker = &self->tracker;
    const uint32_t ticks = tracker->tick - axis->tick;
    const num u = axis->bandwidth;
    const num score = capped(product(axis->drift, tracker->per_noise), LOG + COARSE - GAIN, GAIN + 6);
    axis->tick = tracker->tick;
    axis->drift = 0;
    if (ticks > 1 && u >= K(CALM, UNIT)) /* a class's wide floor has long forgotten them */
        return;

    const num steps = (num)ticks;
    const num passed = u * steps;
    const num seen = clamp(score - share(score, u), ticks > 1 ? K(2 * BIAS_MOST, GAIN) : K(BIAS_MOST, GAIN));
    num bias = axis->bias + share(share(seen, u) - share(axis->bias, passed), K(BIAS_SPEED, UNIT));
    const num widening =
        least(capped(product(share(bias, K(WIDENING, UNIT)) * steps, bias), 2 * GAIN - UNIT, UNIT), ONE);
    axis->bias = bias - share(bias, share(widening, K(BIAS_SPENT, UNIT)));
    const num next = u + share(u, widening - share(passed, K(NARROWING, UNIT)));
    axis_tune(axis, least(most(next, self->coefficients->tracker.narrowest), K(WIDEST, UNIT)),
              self->coefficients->rate);

    /* The scatter of the speed goes as u to the 1.5, which this parabola follows closely enough. */
    const num steady = share(tracker->scatter, share(share(u, K(GUARD_WIDE / 2, UNIT)), u + K(GUARD_KNEE, UNIT)));
    const num fading = axis->guard - share(axis->guard, share(passed, K(GUARD_FALL, UNIT)));
    axis->guard = most(most(fading, add(steady, steady)), K(GUARD_FREE, SPEED));
}

/* Move the output only as far as the speed is surely away from it. A wide bandwidth then shows real changes at once,
 * but not its noise. */
static inline num axis_output(const NAME(axis) * axis, num last)
{
    const num play = axis->guard - K(GUARD_FREE, SPEED);
    return least(most(last, add(axis->speed, -play)), add(axis->speed, play));
}

#endif
