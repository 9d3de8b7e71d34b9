/* The run-time half of relay.h, for the number format that was included before it. */
#ifndef ETABUS_RELAY_RUN_H
#define ETABUS_RELAY_RUN_H

#include "etabus/relay.h"

#include "../arithmetic/arith.h"

enum {
    SLOTS = 16,
    COUNT = 8,              /* the format of a number of steps */
    LONGEST_HOLD = 0x40000L /* steps after which a window starts again, so that its span fits a COUNT */
};

etabus_error NAME(relay_init)(NAME(relay) * relay, const NAME(relay_coefficients) * coefficients)
{
    if (!relay || !coefficients)
        return ETABUS_ERROR_NULL;
    if (coefficients->count > ETABUS_MAX_ELEMENTS)
        return ETABUS_ERROR_COEFFICIENTS;
    for (uint32_t k = 0; k < coefficients->count; k++) {
        if (coefficients->element[k].slots > SLOTS)
            return ETABUS_ERROR_COEFFICIENTS;
    }
    *relay = (NAME(relay)){.coefficients = coefficients};
    return ETABUS_OK;
}

/* The mean ROCOF over the window, or 0 until that is full. Only trusted frequencies enter it, each with its time, so a
 * ramp reads true across a hold. */
static num averaged(const NAME(relay) * relay, const NAME(element_gains) * gains, NAME(element_state) * state,
                    num omega)
{
    const num hertz = part(omega, K(0.5 / PI, UNIT)); /* first, so that any difference fits */
    num rocof = 0;
    if (state->filled == gains->slots) {
        const uint32_t oldest = (state->next - gains->slots) % SLOTS;
        const num steps = from_integer((int32_t)((relay->step - state->step[oldest]) << COUNT), COUNT);
        const num per_s = divide(relay->coefficients->rate, steps, COUNT);
        rocof = mul(hertz - state->hertz[oldest], per_s, SPEED + RATE - ACCEL);
    }
    if (state->filled == 0 || relay->step - state->step[(state->next - 1) % SLOTS] >= gains->stride) {
        state->hertz[state->next % SLOTS] = hertz;
        state->step[state->next++ % SLOTS] = relay->step;
        state->filled += state->filled < gains->slots ? 1U : 0U;
    }
    return rocof;
}

static num measure(const NAME(relay) * relay, const NAME(element_gains) * gains, NAME(element_state) * state,
                   const NAME(estimate) * estimate)
{
    /* Adding 0 saturates, so that even the most negative integer can be negated. */
    if (gains->kind == ETABUS_ROCOF)
        return magnitude(gains->slots ? averaged(relay, gains, state, estimate->omega) : add(estimate->rocof_hz_s, 0));
    return gains->kind == ETABUS_OVER_FREQUENCY ? estimate->frequency_hz : -add(estimate->frequency_hz, 0);
}

void NAME(relay_step)(NAME(relay) * relay, const NAME(estimate) * estimate, etabus_decision *decision)
{
    const cplx v = estimate->voltage;
    const num square = add(mul(v.re, v.re, 2 * VOLT - GAIN), mul(v.im, v.im, 2 * VOLT - GAIN));
    const bool held = (estimate->status & ETABUS_UNTRUSTED) != 0;
    relay->step++;
    relay->held = held ? relay->held + (relay->held < LONGEST_HOLD ? 1U : 0U) : 0;

    etabus_decision next = {0};
    for (uint32_t k = 0; k < relay->coefficients->count; k++) {
        const NAME(element_gains) *const gains = &relay->coefficients->element[k];
        NAME(element_state) *const state = &relay->element[k];
        const bool blocked = !(square >= gains->block);
        bool picked_up = !blocked && (relay->decision.picked_up & bit(k));
        if (blocked || relay->held == LONGEST_HOLD)
            state->filled = 0;
        const uint32_t patience = relay->coefficients->blind_steps;
        state->timer = picked_up ? state->timer + (state->timer < gains->delay_steps ? 1U : 0U) : 0;
        state->unmeasured = held && !blocked ? state->unmeasured + (state->unmeasured <= patience ? 1U : 0U) : 0;
        bool tripped = picked_up && (relay->decision.tripped & bit(k));
        if (!blocked && !held) {
            picked_up = measure(relay, gains, state, estimate) > (picked_up ? gains->dropout : gains->pickup);
            tripped = picked_up && state->timer >= gains->delay_steps;
        }
        next.picked_up |= picked_up ? bit(k) : 0;
        next.tripped |= tripped ? bit(k) : 0;
        next.blind |= state->unmeasured > patience ? bit(k) : 0;
        next.blocked |= blocked ? bit(k) : 0;
    }
    *decision = relay->decision = next;
}

#endif
