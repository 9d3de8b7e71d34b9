/* An adaptive alpha-beta-gamma filter of one part of ln v: its level, its speed (rho or omega) and its acceleration.
 *
 * It never holds the level itself, only the residual from the measured one, so nothing grows or drifts. One number,
 * the bandwidth, sets all three gains. It narrows as a least-squares fit does with more samples, and widens while the
 * innovations keep to one side. */
#ifndef ETABUS_AXIS_H
#define ETABUS_AXIS_H

#include "noise.h"

/* Fixed point holds these to powers of two, so that no sum overflows. */
enum {
    SPEED_STEP_BITS = SPEED + 5,
    ACCEL_STEP_BITS = ACCEL + 13,
    ACCEL_BITS = ACCEL + 14,
    EXPECTED_BITS = LOG + 2,
    SCATTER_BITS = SPEED + 6
};

#define FITTING    0.24 /* a least-squares parabola through n points has a bandwidth of 1 / (FITTING n) */
#define ACCEL_RISE 0.25 /* times the bandwidth: what a wide filter in steps needs beyond a continuous one */
#define KNEE       0.14 /* u (u + KNEE) follows u to the 1.5 within a quarter, from 0.01 to 1 */

/* Half of what the acceleration adds to the speed in a step. */
static INLINE num half_gain(const NAME(axis) * self, const NAME(coefficients) * gains)
{
    return capped(product(self->accel, gains->tracker.half_period), ACCEL + TIME - SPEED, SPEED_STEP_BITS);
}

/* Go on by a step, and return the change of level that it should bring, as a LOG. The speed is left unlimited. */
static INLINE num axis_predict(NAME(axis) * self, const NAME(coefficients) * gains)
{
    const num half = half_gain(self, gains);
    const num middle = self->speed + half;
    self->speed = middle + half;
    return capped(product(middle, gains->period), SPEED + TIME - LOG, EXPECTED_BITS);
}

/* Third differences overrate noise of high frequency, but noise cannot be far above the innovations that it makes. */
static INLINE num axis_noise(const NAME(axis) * self, num stated)
{
    return most(stated, least(self->noise.learnt, self->motion * (num)GATE_MOTION));
}

/* The largest innovation that noise and the recent motion explain. A wide bandwidth predicts less well. */
static INLINE num axis_gate(const NAME(axis) * self, const NAME(tracker_gains) * gains, num noise)
{
    const num scatter = noise + share(noise, share(self->bandwidth, gains->gate_gain));
    return least(scatter * (num)GATE + self->motion * (num)GATE_MOTION + gains->calm, K(MOST_INNOVATION, LOG));
}

/* The standard deviation that noise gives the speed. It goes as the bandwidth to the 1.5, which this parabola follows,
 * up to that of the phasors' own slope. */
static INLINE num scatter_of(const NAME(tracker_gains) * gains, num noise, num u)
{
    const num shape = least(share(u, u + K(KNEE, UNIT)), gains->most_shape);
    return capped(product(noise, share(gains->scatter_gain, shape)), LOG + COARSE - SPEED, SCATTER_BITS);
}

/* An error of speed leaves innovations of that error times T / 2u. Those beyond the noise so show how far the filter
 * lags, as it does when a burst of trouble has left it narrow. They are capped, so a swing on a quiet bus passes. */
static INLINE bool is_lagging(const NAME(axis) * self, const NAME(coefficients) * gains)
{
    const num excess = least(self->motion, self->noise.learnt * (num)MOST_SCORE) - self->noise.learnt;
    return capped(product(share(excess, self->bandwidth), gains->rate), LOG + RATE - SPEED, SCATTER_BITS) >
           K(MOST_LAG / 2, SPEED);
}

/* Start again from a first difference, at the widest bandwidth. */
static INLINE void axis_anchor(NAME(axis) * self, const NAME(coefficients) * gains, num step, num noise)
{
    self->accel = share(self->accel, K(ACCEL_KEPT, UNIT));
    self->speed = clamp(add(mul(step, gains->rate, LOG + RATE - SPEED), half_gain(self, gains)), gains->limit);
    self->residual = self->bias = 0;
    self->motion = noise;
    self->bandwidth = gains->tracker.widest;
    self->scatter = scatter_of(&gains->tracker, noise, self->bandwidth);
}

/* Set the bandwidth from an innovation. However the signal moves, noise may not scatter the speed past its limit. */
static INLINE void adapt(NAME(axis) * self, const NAME(tracker_gains) * gains, num innovation, num noise,
                         num most_scatter)
{
    const num u = self->bandwidth;
    const num seen = share(innovation, share(ONE - u, gains->bias_gain));
    const num score = scaled_fraction(seen, most(magnitude(seen), noise * (num)MOST_SCORE), K(MOST_SCORE, GAIN));
    const num bias = self->bias + share(score - self->bias, share(u, K(BIAS_SPEED, UNIT)));
    const num widening = least(capped(product(share(bias, K(WIDENING, UNIT)), bias), 2 * GAIN - UNIT, UNIT), ONE);
    self->bias = bias - share(bias, share(widening, K(BIAS_SPENT, UNIT)));
    const num wanted = most(u + share(u, widening - share(u, K(NARROWING, UNIT))), gains->narrowest);

    /* Past its limit it narrows as fast as a fit can. Near it, it may widen by less and less. */
    const num growth = self->scatter > most_scatter ? -share(u, K(FITTING, UNIT))
                                                    : fraction_of(most_scatter - self->scatter, 2 * most_scatter);
    self->bandwidth = least(least(wanted, u + share(u, growth)), gains->widest);
    self->scatter = scatter_of(gains, noise, self->bandwidth);
}

/* The residual holds the whole innovation, of which `innovation` is a step's worth. */
static INLINE void axis_correct(NAME(axis) * self, const NAME(coefficients) * gains, num innovation, num noise,
                                num most_scatter)
{
    const num u = self->bandwidth;
    const num rad_s = share(gains->rate, u);
    const num faster = capped(product(innovation, share(rad_s + rad_s, u)), LOG + RATE - SPEED, SPEED_STEP_BITS);
    const num gamma = share(least(rad_s, K(ACCEL_RAD_S, RATE)), K(ACCEL_GAIN, UNIT) + share(u, K(ACCEL_RISE, UNIT)));
    self->residual = share(self->residual, share(ONE - u, ONE - u));
    self->speed += faster;
    /* With no window to smooth the noise, a filter that is far too wide for it would learn a false acceleration. */
    if (gains->tracker.window_steps > 0 || self->scatter - most_scatter < halved(most_scatter))
        self->accel =
            bounded(self->accel + capped(product(faster, gamma), SPEED + RATE - ACCEL, ACCEL_STEP_BITS), ACCEL_BITS);
    adapt(self, &gains->tracker, innovation, noise, most_scatter);
}

#endif
