/* The run-time half of etabus.h, for the number format that was included before it. */
#ifndef ETABUS_ESTIMATOR_H
#define ETABUS_ESTIMATOR_H

#include "pll.h"
#include "step.h"

/* Coefficients may come from storage or over a wire: no index in them may lead outside an array. */
static bool is_sound(const NAME(coefficients) * gains)
{
    const NAME(row_gains) *const row = &gains->row;
    if (gains->method > LAST_METHOD || !(gains->period > 0) || row->group_count > ETABUS_MAX_CURRENTS ||
        row->neighbors >> ETABUS_MAX_NEIGHBORS != 0)
        return false;
    for (uint32_t g = 0, room = ETABUS_MAX_BRANCHES; g < row->group_count; room -= row->group[g++].terms) {
        if (row->group[g].current >= ETABUS_MAX_CURRENTS || row->group[g].terms == 0 || row->group[g].terms > room)
            return false;
    }
    for (uint32_t t = 0; t < ETABUS_MAX_BRANCHES; t++) {
        if (row->term[t].neighbor >= ETABUS_MAX_NEIGHBORS)
            return false;
    }
    return true;
}

etabus_error NAME(init)(NAME(estimator) * estimator, const NAME(coefficients) * coefficients)
{
    if (!estimator || !coefficients)
        return ETABUS_ERROR_NULL;
    if (!is_sound(coefficients))
        return ETABUS_ERROR_COEFFICIENTS;
    *estimator = (NAME(estimator)){.coefficients = coefficients};
    estimator->vt.witnesses = UINT32_MAX;
    estimator->vt.voltage = K(1, VOLT);
    for (uint32_t g = 0; g < ETABUS_MAX_CURRENTS; g++)
        estimator->row.group[g].usual = -1;
    estimator->tracker.settle = coefficients->tracker.start_steps;
    estimator->tracker.filling = coefficients->tracker.fill_steps;
    blend_gather(estimator);
    tracker_restart(estimator, 0);
    return ETABUS_OK;
}

COMPACT void NAME(step)(NAME(estimator) * estimator, const NAME(frame) * frame, NAME(estimate) * estimate)
{
    const NAME(coefficients) *const gains = estimator->coefficients;
    const bool is_pll = ETABUS_WITH_PLLS && gains->method >= ETABUS_METHOD_SRF_PLL;
    const uint32_t status = is_pll ? pll_step(estimator, frame) : tracker_step(estimator, frame);
    const num omega = estimator->omega;
    estimate->rho = estimator->rho;
    estimate->omega = omega;
    estimate->frequency_hz = gains->nominal + rough(product(omega, K(0.5 / PI, UNIT)), SPEED + UNIT - HERTZ);
    estimate->rocof_hz_s = rough(product(estimator->accel, K(0.5 / PI, 32)), 32);
    estimate->status = status;
    estimate->voltage = estimator->voltage;
}

#endif
