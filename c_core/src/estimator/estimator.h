/* The run-time half of etabus.h, for the number format that was included before it. */
#ifndef ETABUS_ESTIMATOR_H
#define ETABUS_ESTIMATOR_H

#include "blend.h"
#include "pll.h"
#include "report.h"

/* Coefficients may come from storage or over a wire: no index in them may lead outside an array. */
static bool is_sound(const NAME(coefficients) * gains)
{
    const NAME(row_gains) *const row = &gains->row;
    if (gains->method > LAST_METHOD || !(gains->period > 0) || row->group_count > ETABUS_MAX_CURRENTS ||
        row->neighbors >> ETABUS_MAX_NEIGHBORS != 0)
        return false;
    for (uint32_t g = 0; g < row->group_count; g++) {
        const NAME(group) *const group = &row->group[g];
        if (group->current >= ETABUS_MAX_CURRENTS || group->first > group->end || group->end > ETABUS_MAX_BRANCHES)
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
    if (!honors_nan())
        return ETABUS_ERROR_COMPILER;
    if (!is_sound(coefficients))
        return ETABUS_ERROR_COEFFICIENTS;
    *estimator = (NAME(estimator)){.coefficients = coefficients, .filling = coefficients->fill_steps};
    for (uint32_t g = 0; g < ETABUS_MAX_CURRENTS; g++)
        estimator->witnesses.groups.group[g].usual = -1;
    estimator->vote.agreed_local = estimator->vote.agreed_row = K(1, SQUARED);
    start_over(&estimator->tracker.gate, 0);
    estimator->tracker.tainted = NOISE_STRIDES;
    estimator->tracker.noise = K(MOST_NOISE, LOG); /* so that the first step, with no prediction, blames nobody */
    estimator->output.doubt = coefficients->method < ETABUS_METHOD_SRF_PLL ? coefficients->limit : 0;
    return ETABUS_OK;
}

/* One step of the methods that track. Returns the flags. */
static INLINE uint32_t track_frame(NAME(estimator) * self, const NAME(frame) * frame)
{
    const NAME(coefficients) *const gains = self->coefficients;
    prediction expected;
    witnesses seen;
    measurement taken;

    const inputs admitted = admit(&self->admit, gains, frame);
    form_witnesses(&self->witnesses, gains, frame, admitted, self->vote.suspect == LOCAL_VOLTAGE, &seen);
    predict(&self->tracker, gains, &expected);
    const suspect blamed = vote(&self->vote, &gains->vote, &seen, &expected);
    blend(&self->blend, gains, &seen, blamed, expected.step, &taken);
    taken.discontinuity = frame->discontinuity;
    const outcome result = track(&self->tracker, gains, &taken, &expected);
    update_output(&self->output, gains, &self->tracker, &taken, result);

    brief(&self->witnesses.local, &seen.local, taken.step, gains->bridge_steps);
    brief(&self->witnesses.row, &seen.row, taken.step, gains->bridge_steps);

    /* Nothing is lost while a new sampler fills its window. */
    if (self->filling > 0) {
        self->filling--;
        return result.status;
    }
    return result.status | taken.status | (taken.kind == NOTHING ? local_saturation(frame) : 0);
}

COMPACT void NAME(step)(NAME(estimator) * estimator, const NAME(frame) * frame, NAME(estimate) * estimate)
{
    const NAME(coefficients) *const gains = estimator->coefficients;
    const bool is_pll = ETABUS_WITH_PLLS && gains->method >= ETABUS_METHOD_SRF_PLL;
    const uint32_t status =
        is_pll ? pll_step(&estimator->pll, gains, frame, &estimator->output) : track_frame(estimator, frame);
    report(&estimator->output, gains, status, estimate);
}

#endif
