/* The run-time half of exponents.h, for the number format that was included before it.
 *
 * ln p = gamma_p ln |v| + c holds for any mean of frames, and across a jump that comes from elsewhere in the grid. So
 * frames that cannot be trusted are simply left out. */
#ifndef ETABUS_EXPONENTS_RUN_H
#define ETABUS_EXPONENTS_RUN_H

#include "fit.h"
#include "outflow.h"

enum {
    STEPS = 16 /* the format of a number of steps */
};

etabus_error NAME(exponents_init)(NAME(exponents) * exponents, const NAME(exponents_coefficients) * coefficients)
{
    if (!exponents || !coefficients)
        return ETABUS_ERROR_NULL;
    if (coefficients->block_steps == 0 || coefficients->block_steps > INT32_MAX >> STEPS ||
        !outflow_is_sound(&coefficients->outflow))
        return ETABUS_ERROR_COEFFICIENTS;
    *exponents = (NAME(exponents)){.coefficients = coefficients};
    return ETABUS_OK;
}

/* Add p or q to its block's mean, with the weight `share`. One that is under `zero` has no exponent. */
static void take_power(NAME(power_state) * state, num log_voltage, num power, num zero, num noise, num share)
{
    const bool negative = power < 0;
    const bool vanished = magnitude(power) < zero;
    if (vanished || negative != state->negative) {
        state->fit = (NAME(fit)){.started = false};
        state->negative = negative;
        state->spoilt = true;
    }
    if (vanished)
        return;
    const cplx point = {log_voltage, logarithm(magnitude(power), K(1, AMP))};
    state->point = cadd(state->point, cscale(csub(point, state->point), share));
    state->noise = divide(noise, magnitude(power), LN);
}

static void take_frame(NAME(exponents) * self, const NAME(frame) * frame)
{
    const NAME(exponents_coefficients) *const gains = self->coefficients;
    cplx current;
    if (!frame->voltage_valid || !outflow_current(&gains->outflow, frame, frame->voltage, &current))
        return;
    const num level = modulus_of(frame->voltage);
    const cplx power = product_of(conjugate(current), frame->voltage, VOLT);
    if (level < K(GAMMA_LEAST_VOLTAGE, VOLT) || level > K(GAMMA_MOST_VOLTAGE, VOLT) ||
        !within(power, K(OUTFLOW_MOST_CURRENT, AMP)))
        return;

    const num apparent = size(power);
    const num noise = size((cplx){gains->current_noise, part(apparent, gains->voltage_noise)});
    const num zero = K(GAMMA_LEAST_POWER, AMP) + part(apparent, K(GAMMA_LEAST_SHARE, UNIT)) +
                     times(noise, K(GAMMA_LEAST_NOISES, GAIN));
    const num count = from_integer((int32_t)(++self->taken << STEPS), STEPS);
    const num share = least(divide(K(1, STEPS), count, UNIT), ONE);
    const num log_voltage = logarithm(level, K(1, VOLT));
    take_power(&self->power[0], log_voltage, power.re, zero, noise, share);
    take_power(&self->power[1], log_voltage, power.im, zero, noise, share);
}

/* A load that is switched changes p and q at once, so a break in either is one in both. */
static void end_block(NAME(exponents) * self)
{
    const NAME(exponents_coefficients) *const gains = self->coefficients;
    const bool good = 2 * self->taken >= gains->block_steps;
    self->idle = good ? 0 : self->idle + (self->idle < GAMMA_IDLE_BLOCKS ? 1U : 0U);
    self->steps = self->taken = 0;

    num noise[2];
    bool broken = false;
    for (int k = 0; k < 2; k++) {
        const NAME(power_state) *const state = &self->power[k];
        noise[k] = part(state->noise, gains->averaging);
        broken = broken || (good && fit_is_broken(&state->fit, gains, state->point, noise[k]));
    }
    for (int k = 0; k < 2; k++) {
        NAME(power_state) *const state = &self->power[k];
        fit_forget(&state->fit, gains->keeping);
        if (good && !state->spoilt)
            fit_take(&state->fit, gains, state->point, noise[k], broken);
        state->fit.started = state->fit.started && self->idle < GAMMA_IDLE_BLOCKS;
        state->spoilt = false;
        fit_judge(&state->fit, noise[k]);
    }
}

void NAME(exponents_step)(NAME(exponents) * exponents, const NAME(frame) * frame, uint32_t status, NAME(gamma) * gamma)
{
    if (!(status & (ETABUS_UNTRUSTED | ETABUS_LOCAL_LOST | ETABUS_ROW_MISMATCH)))
        take_frame(exponents, frame);
    if (++exponents->steps == exponents->coefficients->block_steps)
        end_block(exponents);
    const NAME(fit) *const p = &exponents->power[0].fit;
    const NAME(fit) *const q = &exponents->power[1].fit;
    *gamma = (NAME(gamma)){p->known ? p->slope : 0, q->known ? q->slope : 0, p->known, q->known};
}

#endif
