/* The opponents: a synchronous-reference-frame PLL, plain, with a lag ahead of its PI controller, or with the
 * negative sequence decoupled in a second frame (DDSRF).
 *
 * The error is the quadrature voltage over the magnitude, so a sag does not detune the loop. It starts on the angle
 * of its first frame, runs free through missing or dead input, and gives the slope of its integrator as ROCOF. */
#ifndef ETABUS_PLL_H
#define ETABUS_PLL_H

#include "../arithmetic/log_step.h"
#include "../arithmetic/oscillator.h"
#include "admit.h"

/* The sine of the angle by which the voltage leads, as a UNIT. One Newton step makes `about` the magnitude. */
static INLINE num phase_error(num re, num im, num about, uint32_t angle)
{
    const cplx unit = oscillator(angle);
    const inverse scale = invert(about);
    const cplx seen = {over(re, scale, UNIT), over(im, scale, UNIT)};
    const num across = rough(product(seen.im, unit.re) - product(seen.re, unit.im), UNIT);
    const num square = rough(product(seen.re, seen.re) + product(seen.im, seen.im), UNIT);
    return share(across, K(1.5, UNIT) - share(square, K(0.5, UNIT)));
}

static INLINE uint32_t pll_correct(NAME(pll_state) * state, const NAME(coefficients) * gains, cplx voltage, num about,
                                   NAME(output) * output)
{
    if (!state->locked) {
        state->angle = to_angle(arctangent(share(voltage.re, K(0.25, UNIT)), share(voltage.im, K(0.25, UNIT))));
        state->error = 0;
        state->locked = true;
        state->settle = gains->pll.settle_steps;
    }
    const num error = phase_error(voltage.re, voltage.im, about, state->angle);
    state->error = rough(product(state->error, ONE - gains->pll.lag) + product(error, gains->pll.lag), UNIT);
    const num rad_s = mul(state->error, gains->pll.natural, UNIT + RATE - SPEED);
    const num boost = mul(state->error, gains->pll.proportional, UNIT + RATE - SPEED);
    state->integral = clamp(add(state->integral, mul(rad_s, gains->pll.natural_step, UNIT)), gains->limit);
    output->omega = clamp(add(state->integral, boost), gains->limit);
    output->accel = mul(rad_s, gains->pll.natural, SPEED + RATE - ACCEL);

    if (state->settle > 0)
        state->settle--;
    return (state->settle > 0 || state->gap > 0 ? ETABUS_SETTLING : 0) |
           (magnitude(output->omega) >= gains->limit ? ETABUS_SATURATED : 0);
}

static inline cplx quadruple(cplx a)
{
    return (cplx){4 * a.re, 4 * a.im};
}

/* The voltage less its negative sequence. Each sequence is constant in its own frame once the other is taken out.
 * The sums are done at a quarter of the size, so that none can overflow. */
static APART cplx decouple(NAME(pll_state) * state, const NAME(pll_gains) * gains, cplx voltage, NAME(output) * output)
{
    const cplx forward = oscillator(state->angle);
    const cplx backward = oscillator(0U - state->angle - state->double_angle);
    const cplx whole = cscale(voltage, K(0.25, UNIT));
    if (!state->locked) {
        state->positive = (cplx){size(whole), 0};
        state->negative = (cplx){0, 0};
        return voltage;
    }
    const cplx positive = csub(whole, cpart(state->negative, backward));
    const cplx negative = csub(whole, cpart(state->positive, forward));
    const cplx rise = cscale(csub(cpart(positive, conjugate(forward)), state->positive), gains->decoupling);
    const cplx fall = cscale(csub(cpart(negative, conjugate(backward)), state->negative), gains->decoupling);
    state->positive = cclamp(cadd(state->positive, rise), K(1, VOLT));
    state->negative = cclamp(cadd(state->negative, fall), K(1, VOLT));
    output->voltage = quadruple(cpart(state->positive, forward));
    return quadruple(cclamp(positive, K(1, VOLT)));
}

/* Update the output, and return the flags. */
static APART uint32_t pll_step(NAME(pll_state) * state, const NAME(coefficients) * gains, const NAME(frame) * frame,
                               NAME(output) * output)
{
    const bool present = has_local(frame);
    cplx voltage = {0, 0};
    if (present) {
        copy(&voltage, &frame->voltage);
        copy(&output->voltage, &voltage);
        if (gains->pll.double_turn) {
            const cplx positive = decouple(state, &gains->pll, frame->voltage, output);
            copy(&voltage, &positive);
        }
    }
    const num about = size(voltage);
    uint32_t status = present ? ETABUS_LOW_VOLTAGE : ETABUS_SETTLING | ETABUS_LOCAL_LOST | local_saturation(frame);
    if (about >= K(LEAST_VOLTAGE, VOLT)) {
        status = pll_correct(state, gains, voltage, about, output);
        state->gap = 0;
    } else {
        output->omega = state->integral;
        if (state->gap < gains->bridge_steps)
            state->gap++;
        else
            state->locked = false;
    }
    state->double_angle += gains->pll.double_turn;
    state->angle += to_angle(capped(product(output->omega, gains->period), SPEED + TIME - LOG, LOG + 2));
    return status;
}

#endif
