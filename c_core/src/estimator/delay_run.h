/* The run-time half of delay.h, for the number format that was included before it. */
#ifndef ETABUS_DELAY_RUN_H
#define ETABUS_DELAY_RUN_H

#include "etabus/delay.h"

#include "../arithmetic/oscillator.h"
#include "admit.h"
#include "report.h"

#define ROW_FLAGS (ETABUS_NEIGHBOR_LOST | ETABUS_ROW_MISMATCH)

static cplx kept(cplx phasor, bool valid)
{
    return valid ? phasor : (cplx){K(MOST_CURRENT, AMP), 0}; /* as a voltage, that is out of range too */
}

/* The frame of `age` steps ago. */
static NAME(history) * recalled(const NAME(delay) * self, uint32_t age)
{
    const NAME(delay_coefficients) *const gains = self->coefficients;
    const uint32_t place = self->newest >= age ? self->newest - age : self->newest + gains->steps + 1 - age;
    const uint32_t first = ETABUS_HISTORY(gains->neighbors, gains->currents, 0U) * place;
    return &self->history[first];
}

static void remember(NAME(delay) * self, const NAME(frame) * frame)
{
    const NAME(delay_coefficients) *const gains = self->coefficients;
    self->newest = self->newest < gains->steps ? self->newest + 1 : 0;
    NAME(history) *entry = recalled(self, 0);
    entry++->branches_open = frame->branches_open;
    entry++->phasor = kept(frame->voltage, frame->voltage_valid);
    for (uint32_t k = 0; k < gains->currents; k++)
        entry++->phasor = kept(frame->current[k], (frame->currents_valid & bit(k)) != 0);
    for (uint32_t k = 0; k < gains->neighbors; k++)
        entry++->phasor = kept(frame->neighbor[k], (frame->neighbors_valid & bit(k)) != 0);
}

/* Every channel as it was at the instant of the latest neighbor's newest phasor. */
static void align(const NAME(delay) * self, NAME(frame) * frame)
{
    const NAME(delay_coefficients) *const gains = self->coefficients;
    const NAME(history) *const oldest = recalled(self, gains->steps);
    *frame = (NAME(frame)){.neighbors_valid = UINT32_MAX, .currents_valid = UINT32_MAX};
    frame->branches_open = oldest[0].branches_open;
    frame->voltage = oldest[1].phasor;
    frame->voltage_valid = within(frame->voltage, K(MOST_VOLTAGE, VOLT));
    for (uint32_t k = 0; k < gains->currents; k++)
        frame->current[k] = oldest[2 + k].phasor;
    for (uint32_t k = 0; k < gains->neighbors; k++)
        frame->neighbor[k] = recalled(self, gains->held[k])[2 + gains->currents + k].phasor;
}

etabus_error NAME(delay_init)(NAME(delay) * delay, const NAME(delay_coefficients) * coefficients,
                              const NAME(coefficients) * estimator, NAME(history) * history, uint32_t entries)
{
    static const NAME(frame) nothing;
    if (!delay || !coefficients || !history)
        return ETABUS_ERROR_NULL;
    if (coefficients->neighbors > ETABUS_MAX_NEIGHBORS || coefficients->currents > ETABUS_MAX_CURRENTS)
        return ETABUS_ERROR_COEFFICIENTS;
    for (uint32_t k = 0; k < coefficients->neighbors; k++) {
        if (coefficients->held[k] > coefficients->steps)
            return ETABUS_ERROR_COEFFICIENTS;
    }
    if (entries / ETABUS_HISTORY(coefficients->neighbors, coefficients->currents, 0U) <= coefficients->steps)
        return ETABUS_ERROR_HISTORY;
    const etabus_error error = NAME(init)(&delay->aligned, estimator);
    if (error != ETABUS_OK)
        return error;
    delay->coefficients = coefficients;
    delay->history = history;
    delay->newest = 0;
    for (uint32_t k = 0; k <= coefficients->steps; k++)
        remember(delay, &nothing);
    return ETABUS_OK;
}

/* The aligned estimate, carried to the present. What its ROCOF adds is a guess, so half of that is its uncertainty. */
static void carry_forward(const NAME(delay) * self, NAME(estimate) * estimate)
{
    const NAME(coefficients) *const gains = self->aligned.coefficients;
    const num seconds = self->coefficients->seconds;
    NAME(output) output = self->aligned.output;
    const num gained = clamp(mul(output.accel, seconds, ACCEL + UNIT - SPEED), gains->limit);
    const num turns = share(share(output.omega, K(0.5 / PI, UNIT)), seconds);
    output.omega = clamp(add(output.omega, gained), gains->limit);
    const num guessed = share(magnitude(gained), K(0.5, UNIT)) + share(K(DOUBT_DRIFT / CLEARLY, SPEED), seconds);
    output.doubt = least(add(output.doubt, guessed), gains->limit);
    output.voltage = cpart(output.voltage, oscillator((uint32_t)to_integer(turns, SPEED) << (32 - SPEED)));
    report(&output, gains, estimate->status, estimate);
}

void NAME(delay_step)(NAME(delay) * delay, const NAME(frame) * frame, NAME(estimate) * estimate)
{
    NAME(frame) then;
    NAME(estimate) aligned;
    remember(delay, frame);
    align(delay, &then);
    NAME(step)(&delay->aligned, &then, &aligned);

    /* Either estimator may be the first to see that the VT has failed. Only the present one can see a jump pass. */
    if ((estimate->status | aligned.status) & ETABUS_LOCAL_LOST) {
        estimate->status = aligned.status | ETABUS_LOCAL_LOST | (estimate->status & ETABUS_JUMP);
        carry_forward(delay, estimate);
    } else {
        estimate->status = (estimate->status & ~ROW_FLAGS) | (aligned.status & ROW_FLAGS);
    }
}

#endif
