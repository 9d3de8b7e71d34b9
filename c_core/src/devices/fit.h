/* The slope of ln p against ln |v|, by recursive least squares about a mean that follows both.
 *
 * Sums of squares are kept as their roots, which fit 32 bits. Only points at which the voltage has clearly moved are
 * used, so noise neither builds up evidence in steady state nor flattens the slope. */
#ifndef ETABUS_FIT_H
#define ETABUS_FIT_H

#include "etabus/exponents.h"

#include "../arithmetic/elementary.h"
#include "device_tuning.h"

static inline num residual_of(cplx change, num slope)
{
    return add(change.im, -times(change.re, slope));
}

static inline num gate_of(const NAME(fit) * fit, num noise)
{
    return times(most(noise, fit->wander), K(GAMMA_GATE, GAIN));
}

/* Whether a change is one that the voltage could have caused. */
static inline bool is_response(const NAME(fit) * fit, cplx change, num noise)
{
    const num slope = fit->known ? fit->slope : K(GAMMA_MIDDLE, GAIN);
    const num reach = fit->known ? K(GAMMA_SURPRISE, GAIN) : K(GAMMA_REACH, GAIN);
    return magnitude(residual_of(change, slope)) <= add(gate_of(fit, noise), times(magnitude(change.re), reach));
}

/* Whether the load has changed by itself since the last point. */
static inline bool fit_is_broken(const NAME(fit) * fit, const NAME(exponents_coefficients) * gains, cplx point,
                                 num noise)
{
    const cplx away = csub(point, fit->mean);
    return fit->started && (!is_response(fit, csub(point, fit->last), noise) ||
                            (magnitude(away.re) > gains->least_motion && !is_response(fit, away, noise)));
}

static inline void fit_forget(NAME(fit) * fit, num kept)
{
    fit->motion = part(fit->motion, kept);
    fit->misfit = part(fit->misfit, kept);
    fit->explicable = part(fit->explicable, kept);
}

/* One Givens rotation. */
static inline void fit_add(NAME(fit) * fit, cplx away, num noise)
{
    const num motion = hypotenuse(fit->motion, away.re);
    const inverse scale = invert(motion);
    const num residual = residual_of(away, fit->slope);
    const num kept = least(over(fit->motion, scale, UNIT), ONE);
    const num step = over(mul(residual, over(away.re, scale, UNIT), UNIT), scale, GAIN);
    fit->slope = clamp(add(fit->slope, step), K(MOST_GAMMA, GAIN));
    fit->misfit = hypotenuse(fit->misfit, part(residual, kept));
    fit->explicable = hypotenuse(fit->explicable, noise);
    fit->motion = motion;
}

/* The first few residuals count in full, in case the noise is more than was stated. Later a break hardly counts. */
static inline void fit_learn(NAME(fit) * fit, num residual, num noise)
{
    if (fit->learnt < GAMMA_FIRST_BLOCKS) {
        fit->learnt++;
        fit->wander = most(fit->wander, residual);
    } else {
        fit->wander = toward(fit->wander, least(residual, gate_of(fit, noise)), K(GAMMA_WANDER, UNIT));
    }
}

/* Take a point. After a break the line goes on from there, and what was known of its slope counts for half. */
static inline void fit_take(NAME(fit) * fit, const NAME(exponents_coefficients) * gains, cplx point, num noise,
                            bool broken)
{
    if (broken)
        fit_forget(fit, K(0.5, UNIT));
    if (broken || !fit->started)
        fit->mean = point;
    const cplx away = csub(point, fit->mean);
    if (magnitude(away.re) > gains->least_motion)
        fit_add(fit, away, noise);
    if (fit->started)
        fit_learn(fit, magnitude(residual_of(csub(point, fit->last), fit->slope)), noise);
    fit->mean = cadd(fit->mean, cscale(away, gains->following));
    fit->last = point;
    fit->started = true;
}

static inline void fit_judge(NAME(fit) * fit, num noise)
{
    const num allowed =
        add(part(fit->motion, K(GAMMA_MISFIT, UNIT)), times(fit->explicable, K(GAMMA_EXPLICABLE, GAIN)));
    fit->known = fit->learnt == GAMMA_FIRST_BLOCKS && fit->motion >= K(GAMMA_LEAST_TOTAL, LN) &&
                 fit->misfit <= allowed && most(noise, fit->wander) <= part(fit->motion, K(GAMMA_ERROR, UNIT)) &&
                 magnitude(fit->slope - K(GAMMA_MIDDLE, GAIN)) <= K(GAMMA_REACH, GAIN);
}

#endif
