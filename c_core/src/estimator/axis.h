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
    SCATTER_BITS = SPEED + 6,
    MOST_SCORE = 8 /* times the noise: a larger innovation adds no more to the bias */
};

/* Half of what the acceleration adds to the speed in a step. */
static INLINE num half_gain(const NAME(axis) * self, const NAME(coefficients) * gains)
{
    return capped(product(self->accel, gains->tracker.half_period), ACCEL + TIME - SPEED, SPEED_STEP_BITS);
}

/* Go on by a step, and return the change of level that it should bring, as a LOG. */
static INLINE num axis_predict(NAME(axis) * self, const NAME(coefficients) * gains)
{
    const num half = half_gain(self, gains);
    const num middle = self->speed + half;
    self->speed = clamp(middle + half, gains->limit);
    return capped(product(middle, gains->period), SPEED + TIME - LOG, EXPECTED_BITS);
}

/* The largest innovation that noise and the recent motion explain. A wide bandwidth predicts less well. */
static INLINE num axis_gate(const NAME(axis) * self, const NAME(tracker_gains) * gains, num noise)
{
    const num scatter = noise + share(noise, share(self->bandwidth, gains->gate_gain)) * 2;
    return scatter * (num)GATE + self->motion * (num)GATE_MOTION + gains->calm;
}

/* The standard deviation that noise gives the speed. It goes as the bandwidth to the 1.5, which this parabola follows,
 * up to that of the phasors' own slope. */
static INLINE num scatter_of(const NAME(tracker_gains) * gains, num noise, num u)
{
    const num shape = least(share(u, u + K(0.14, UNIT)), gains->most_shape);
    return capped(product(noise, share(gains->scatter_gain, shape)), LOG + COARSE - SPEED, SCATTER_BITS);
}

/* Start from a first difference. */
static INLINE void axis_anchor(NAME(axis) * self, const NAME(coefficients) * gains, num step, num noise)
{
    self->accel = share(self->accel, K(ACCEL_KEPT, UNIT));
    self->speed = clamp(add(mul(step, gains->rate, LOG + RATE - SPEED), half_gain(self, gains)), gains->limit);
    self->residual = self->bias = self->motion = 0;
    self->bandwidth = K(WIDEST, UNIT);
    self->scatter = scatter_of(&gains->tracker, noise, K(WIDEST, UNIT));
}

/* Correct by the innovation, which is in the residual. `dilution` is under one if it built up over lost frames. */
static INLINE void axis_correct(NAME(axis) * self, const NAME(coefficients) * gains, num dilution)
{
    const num u = self->bandwidth;
    const num rad_s = share(gains->rate, u);
    const num innovation = share(self->residual, dilution);
    const num gamma = share(least(rad_s, K(ACCEL_RAD_S, RATE)), K(ACCEL_GAIN, UNIT) + share(u, K(0.25, UNIT)));
    const num faster = capped(product(innovation, share(rad_s + rad_s, u)), LOG + RATE - SPEED, SPEED_STEP_BITS);
    self->speed = clamp(self->speed + faster, gains->limit);
    self->accel =
        bounded(self->accel + capped(product(faster, gamma), SPEED + RATE - ACCEL, ACCEL_STEP_BITS), ACCEL_BITS);
    self->motion += share(magnitude(innovation) - self->motion, gains->tracker.motion_gain);
    self->residual = part(self->residual, share(ONE - u, ONE - u));
}

/* Set the bandwidth from an innovation. However the signal moves, noise may not scatter the speed past its limit. */
static INLINE void axis_adapt(NAME(axis) * self, const NAME(tracker_gains) * gains, num innovation, num noise)
{
    const num u = self->bandwidth;
    const num most_innovation = noise * MOST_SCORE;
    const num score = scaled_fraction(clamp(share(innovation, share(ONE - u, gains->bias_gain)), most_innovation),
                                      most_innovation, K(MOST_SCORE, GAIN));
    const num bias = self->bias + share(score - self->bias, share(u, K(BIAS_SPEED, UNIT)));
    const num widening = least(capped(product(share(bias, K(WIDENING, UNIT)), bias), 2 * GAIN - UNIT, UNIT), ONE);
    self->bias = bias - share(bias, share(widening, K(BIAS_SPENT, UNIT)));
    const num wanted = most(u + share(u, widening - share(u, K(NARROWING, UNIT))), gains->narrowest);

    const num excess = least(self->scatter, K(2 * MOST_SCATTER, SPEED));
    const num room = K(0.5, UNIT) - rounded(product(excess, K(0.5 / MOST_SCATTER, GAIN)), SPEED + GAIN - UNIT);
    const num allowed = u + share(u, most(room, -share(u, K(NARROWING, UNIT)) * 3));
    self->bandwidth = least(least(wanted, allowed), K(WIDEST, UNIT));
    self->scatter = scatter_of(gains, noise, self->bandwidth);
}

#endif
